// The root of the native build: the image holds this function and all that it reaches.
import { compileVerified } from "../compile-path.js";
import type { IrModule } from "../ir/module.js";
import type { Remark } from "../ir/remarks.js";
import { Source } from "../ir/source.js";
import { verifyModule } from "../ir/verify/index.js";
import { checkTextSize } from "../llvm/encoding.js";
import { readModule } from "../llvm/reader/parser.js";
import { decodeRequest, encodeReply } from "./messages.js";

/** `text` is the bytes of a Source, which is empty for a module that was not read from text. */
export function serve(words: Int32Array, text: Uint8Array): Int32Array {
  const request = decodeRequest(words);
  const { optimize, features, safepointPolls, loopRemarks, overriddenNames } = request;
  const source = new Source(text);
  checkTextSize(source.length);
  const module = request.module ?? readModule(source);
  if (source.length > 0) module.source = source;
  module.isForLinker = request.isForLinker;
  const remarks: Remark[] = [];
  if (hasAnyTag(module, request.usersTags)) return encodeReply({ object: undefined, remarks });
  verifyModule(module);
  const onRemark = (remark: Remark): void => {
    remarks.push(remark);
  };
  const object = compileVerified(module, {
    optimize,
    features,
    safepointPolls,
    loopRemarks,
    overriddenNames,
    onRemark,
    hooks: undefined,
  });
  return encodeReply({ object, remarks });
}

function hasAnyTag(module: IrModule, tags: readonly string[]): boolean {
  if (tags.length === 0) return false;
  return module
    .definitions()
    .some(({ regions }) => regions.some((bundles) => bundles.some(({ tag }) => tags.includes(tag))));
}
