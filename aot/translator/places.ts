// Fields and elements.
import * as ts from "typescript/ast";
import { type Body, Merge, type Place } from "./body.js";
import { Refusal } from "./refusal.js";
import { Slot, WORD_SLOT } from "./slots.js";
import { type ElementType, isReferenceKind, Kind } from "./sorts.js";
import { bare, isUndefined, userOf } from "./syntax.js";
import { fraction, typed, UNDEFINED, type Value } from "./values.js";

const { SyntaxKind: Token } = ts;

/** `owner` has the record's type. */
export function fieldPlace(body: Body, owner: ts.Node, object: Value, name: string): Place {
  const { slot, index } = body.program.layout.field(owner, name);
  return body.placeAt(slot, () => body.out.pointer(object, index));
}

/** Of a typed array, a string or a bigint. */
export function blockLength({ out }: Body, block: Value): Value {
  return out.load("i64", out.pointer(block), true);
}

/** Reading past the end fails, unless `mayMiss`. `owner` has the array's type. */
export function elementPlace(body: Body, owner: ts.Node, array: Value, index: Value, mayMiss: boolean): Place {
  const { kind, element } = body.sort(owner);
  const at = body.fit(index, WORD_SLOT, owner);
  if (element !== undefined) return typedElementPlace(body, owner, element, array, at, mayMiss);
  if (kind !== Kind.Array) throw new Refusal(owner, "only arrays and typed arrays can be indexed");
  return {
    get: () => body.library("list", mayMiss ? "getOrUndefined" : "get", [array, at], owner),
    set: (value, node) => body.library("list", "set", [array, at, value], node),
  };
}

/** Whether the code is ready for the `undefined` that JS finds past the end. */
export function expectsMiss(body: Body, node: ts.ElementAccessExpression): boolean {
  const { kind, mayBeUndefined } = body.sort(node);
  if (isReferenceKind(kind) || (mayBeUndefined && kind !== Kind.Opaque)) return true;
  const user = userOf(node);
  if (ts.isVariableDeclaration(user)) return kind !== Kind.Opaque && body.sort(user.name).mayBeUndefined;
  if (!ts.isBinaryExpression(user)) return false;
  const operator = user.operatorToken.kind;
  if (operator === Token.QuestionQuestionToken || operator === Token.QuestionQuestionEqualsToken) {
    return bare(user.left) === node;
  }
  const isEquality = operator === Token.EqualsEqualsEqualsToken || operator === Token.ExclamationEqualsEqualsToken;
  return isEquality && isUndefined(user.right);
}

function typedElementPlace(
  body: Body,
  owner: ts.Node,
  { type, isSigned }: ElementType,
  array: Value,
  index: Value,
  mayMiss: boolean,
): Place {
  const { out } = body;
  const isInside = () => out.binary("icmp ult", index, blockLength(body, array));
  const pointer = () => {
    const element = out.compute(`getelementptr inbounds ${type}, ptr ${out.pointer(array)}, ${typed(index)}`);
    return out.compute(`getelementptr inbounds i64, ptr ${element}, i64 1`);
  };
  const load = (): Value => {
    const text = out.compute(`load ${type}, ptr ${pointer()}`);
    if (type === "double") return fraction(text, owner);
    if (type === "i32") return { machine: "i32", text };
    return out.value("i32", `${isSigned ? "sext" : "zext"} ${type} ${text} to i32`);
  };
  return {
    get: () => {
      if (!mayMiss) {
        out.check(isInside());
        return load();
      }
      const merge = new Merge(body, owner, new Slot(type === "double" ? "double" : "i64", false));
      merge.addIf(isInside(), load);
      return merge.finish(UNDEFINED);
    },
    set: (value) => {
      const wide = type === "double" ? out.toDouble(value) : out.toInt32(value);
      const text = wide.machine === type ? wide.text : out.compute(`trunc ${typed(wide)} to ${type}`);
      out.check(isInside());
      out.effect(`store ${type} ${text}, ptr ${pointer()}`);
    },
  };
}
