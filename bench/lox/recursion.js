function fib(n) {
  if (n < 2) return n;
  return fib(n - 1) + fib(n - 2);
}

function hanoi(disks, from, to, spare) {
  if (disks === 0) return 0;
  return hanoi(disks - 1, from, spare, to) + 1 + hanoi(disks - 1, spare, to, from);
}

console.log(fib(34) + hanoi(22, "left", "right", "middle"));
