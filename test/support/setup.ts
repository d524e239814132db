// Runs before each test file. Whatever module a test compiles or reads is also put through both builds of the compiler,
// which must agree, and none may fall back to JS.
import { afterAll, afterEach, expect, vi } from "vitest";
import { fallbackCount } from "../../src/runtime/compile.js";
import { Feature } from "../../src/x64/features.js";
import { audit } from "./audit/hook.js";
import { differenceBetweenBuilds } from "./both-builds.js";

const differences: string[] = [];
let isBusy = false;
let readCount = 0;
let fallbacksSeen = fallbackCount();

/** Text that is only read takes turns at the settings. */
function nextSettings() {
  readCount++;
  return { optimize: readCount % 3 === 0 ? 0 : 2, features: readCount % 2 === 0 ? Feature.Baseline : Feature.All };
}

audit.compare = (input, options) => {
  if (isBusy) return;
  isBusy = true;
  try {
    const difference = differenceBetweenBuilds(input, options ?? nextSettings());
    if (difference !== undefined)
      differences.push(`${difference}\n${typeof input === "string" ? input.slice(0, 2000) : ""}`);
  } finally {
    isBusy = false;
  }
};

function expectAgreement() {
  const fallbacks = fallbackCount() - fallbacksSeen;
  fallbacksSeen += fallbacks;
  expect({ differences: differences.splice(0), fallbacks }).toEqual({ differences: [], fallbacks: 0 });
}

afterEach(expectAgreement);
afterAll(expectAgreement);

// In a shared process, each file still gets its own copy of the helpers that keep state or add hooks as they load.
vi.resetModules();
