#!/usr/bin/env node
import { runCommandLine } from "./commands.js";

process.exitCode = runCommandLine(process.argv.slice(2));
