export interface DiffLine {
  readonly change: "same" | "added" | "removed";
  readonly text: string;
}

/**
 * Compares two dumps in linear time. Values keep their numbers from pass to pass, so a line that both have is the same
 * instruction, wherever it has moved. A removed line is shown above the kept line that followed it.
 */
export function diffLines(before: readonly string[], after: readonly string[]): DiffLine[] {
  const unmatched = new Map<string, number>();
  for (const text of after) unmatched.set(text, (unmatched.get(text) ?? 0) + 1);

  // For each kept text, one entry for each time it occurs: the lines removed above it.
  const removedAbove = new Map<string, string[][]>();
  let removed: string[] = [];
  for (const text of before) {
    const count = unmatched.get(text) ?? 0;
    if (count === 0) {
      removed.push(text);
      continue;
    }
    unmatched.set(text, count - 1);
    const occurrences = removedAbove.get(text) ?? [];
    occurrences.push(removed);
    removedAbove.set(text, occurrences);
    removed = [];
  }
  for (const occurrences of removedAbove.values()) occurrences.reverse();

  const lines: DiffLine[] = [];
  let added: string[] = [];
  const flush = (gone: readonly string[]) => {
    for (const text of gone) lines.push({ change: "removed", text });
    for (const text of added) lines.push({ change: "added", text });
    added = [];
  };
  for (const text of after) {
    const gone = removedAbove.get(text)?.pop();
    if (gone === undefined) {
      added.push(text);
    } else {
      flush(gone);
      lines.push({ change: "same", text });
    }
  }
  flush(removed);
  return lines;
}
