function repeat(piece, times) {
  let text = "";
  for (let i = 0; i < times; i = i + 1) text = text + piece;
  return text;
}

function run(rounds) {
  let matches = 0;
  let count = 0;
  for (let i = 0; i < rounds; i = i + 1) {
    count = count + 1;
    if (count > 40) count = 1;
    if (repeat("ab", 2 * count) === repeat("abab", count)) matches = matches + 1;
    if (`${repeat("x", 3)}y` === "xxxz") matches = matches - 1;
  }
  return matches;
}

console.log(run(150000));
