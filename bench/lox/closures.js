function counter(step) {
  let count = 0;
  function next() {
    count = count + step;
    return count;
  }
  return next;
}

function sumOf(first, second) {
  function both() {
    return first() + second();
  }
  return both;
}

function run(rounds) {
  let total = 0;
  for (let i = 0; i < rounds; i = i + 1) {
    const source = sumOf(counter(i), sumOf(counter(1), counter(2)));
    for (let j = 0; j < 8; j = j + 1) total = total + source();
  }
  return total;
}

console.log(run(800000));
