// What JS asks of the native compiler, and what it answers. The text of a module goes beside the request.

import { lastingInts } from "../ir/arrays.js";
import type { IrModule } from "../ir/module.js";
import type { Remark } from "../ir/remarks.js";
import type { Feature } from "../x64/features.js";
import type { ObjectCode } from "../x64/object.js";
import { readModule, writeModule } from "./module.js";
import { expectedWordsOf, ReceivedObject, writeObject } from "./object.js";
import { Reader } from "./reader.js";
import { Writer } from "./writer.js";

export interface Request {
  readonly optimize: 0 | 2;
  readonly features: Feature;
  readonly safepointPolls: boolean;
  readonly loopRemarks: boolean;
  readonly isForLinker: boolean;
  readonly overriddenNames: readonly string[];
  /** The tags that a user's code lowers. */
  readonly usersTags: readonly string[];
  /** Undefined when it is to be read from the text. */
  readonly module: IrModule | undefined;
}

export interface Reply {
  /** Undefined when the module has one of `usersTags`. */
  readonly object: ObjectCode | undefined;
  readonly remarks: readonly Remark[];
}

/** It is written into `room` if it fits. */
export function encodeRequest(request: Request, room: Int32Array): Int32Array {
  const writer = new Writer(room);
  writer.word(request.optimize);
  writer.word(request.features);
  writer.flag(request.safepointPolls);
  writer.flag(request.loopRemarks);
  writer.flag(request.isForLinker);
  writer.list(request.overriddenNames, writeString);
  writer.list(request.usersTags, writeString);
  if (writer.has(request.module)) writeModule(writer, request.module);
  return writer.finish();
}

export function decodeRequest(words: Int32Array): Request {
  const reader = new Reader(words);
  return {
    optimize: reader.word() as 0 | 2,
    features: reader.word(),
    safepointPolls: reader.flag(),
    loopRemarks: reader.flag(),
    isForLinker: reader.flag(),
    overriddenNames: reader.list(readString),
    usersTags: reader.list(readString),
    module: reader.flag() ? readModule(reader) : undefined,
  };
}

export function encodeReply({ object, remarks }: Reply): Int32Array {
  const writer = new Writer(lastingInts(object === undefined ? 0 : expectedWordsOf(object)));
  if (writer.has(object)) writeObject(writer, object);
  writer.list(remarks, writeRemark);
  return writer.finish();
}

export function decodeReply(words: Int32Array): Reply {
  const reader = new Reader(words);
  return { object: reader.flag() ? new ReceivedObject(reader) : undefined, remarks: reader.list(readRemark) };
}

function writeString(writer: Writer, text: string): void {
  writer.string(text);
}

function readString(reader: Reader): string {
  return reader.string();
}

function writeRemark(writer: Writer, { tag, functionName, line, message }: Remark): void {
  writer.string(tag);
  writer.string(functionName);
  if (writer.has(line)) writer.word(line);
  writer.string(message);
}

function readRemark(reader: Reader): Remark {
  return {
    tag: reader.string(),
    functionName: reader.string(),
    line: reader.flag() ? reader.word() : undefined,
    message: reader.string(),
  };
}
