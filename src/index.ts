export * from "./api/index.js";
export * from "./directives/index.js";
export { type ErrorCode, GraftError } from "./errors.js";
export * from "./ir/builder/index.js";
export { Module } from "./module.js";
export * from "./patch/index.js";
