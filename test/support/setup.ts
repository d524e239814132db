// Runs before each test file. Whatever module a test compiles or reads is also put through both builds of the compiler,
// which must agree, and none may fall back to JS.
import { afterAll, afterEach, expect, vi } from "vitest";
import { fallbackCount } from "../../src/runtime/compile.js";
import { Feature } from "../../src/x64/features.js";
import { differenceBetweenBuilds } from "./both-builds.js";

const audit = vi.hoisted(() => ({ isBusy: false, compare: undefined }));
const differences: string[] = [];
let readCount = 0;
let fallbacksSeen = 0;

vi.mock("../../src/runtime/compile.js", async (original) => {
  const actual = await original();
  const compile = (input, options, cache) => {
    const compilation = actual.compile(input, options, cache);
    audit.compare(input, options);
    return compilation;
  };
  return { ...actual, compile };
});

vi.mock("../../src/llvm/reader/parser.js", async (original) => {
  const actual = await original();
  const parseModule = (text) => {
    audit.compare(text);
    return actual.parseModule(text);
  };
  return { ...actual, parseModule };
});

/** Text that is only read takes turns at the settings. */
function nextSettings() {
  readCount++;
  return { optimize: readCount % 3 === 0 ? 0 : 2, features: readCount % 2 === 0 ? Feature.Baseline : Feature.All };
}

audit.compare = (input, options) => {
  if (audit.isBusy) return;
  audit.isBusy = true;
  try {
    const difference = differenceBetweenBuilds(input, options ?? nextSettings());
    if (difference !== undefined)
      differences.push(`${difference}\n${typeof input === "string" ? input.slice(0, 2000) : ""}`);
  } finally {
    audit.isBusy = false;
  }
};

function expectAgreement() {
  const fallbacks = fallbackCount() - fallbacksSeen;
  fallbacksSeen += fallbacks;
  expect({ differences: differences.splice(0), fallbacks }).toEqual({ differences: [], fallbacks: 0 });
}

afterEach(expectAgreement);
afterAll(expectAgreement);
