/** Markup that is known to be safe. Only `html` and `trusted` make it. */
export interface Html {
  readonly markup: string;
}

export type Content = Html | string | number | bigint | undefined | false | readonly Content[];

/** Escapes every string put into it, so that a name from the input can only ever be text. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return { markup: parts.reduce((markup, part, index) => markup + render(contents[index - 1]) + part) };
}

/** For the page's own style and script. */
export function trusted(markup: string): Html {
  return { markup };
}

function render(content: Content): string {
  if (content === undefined || content === false) return "";
  if (typeof content !== "object") return String(content).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
  return "markup" in content ? content.markup : content.map(render).join("");
}
