class Tree {
  constructor(left, right) {
    this.left = left;
    this.right = right;
  }
  count() {
    if (this.left === null) return 1;
    return 1 + this.left.count() + this.right.count();
  }
}

function grow(depth) {
  if (depth === 0) return new Tree(null, null);
  return new Tree(grow(depth - 1), grow(depth - 1));
}

const kept = grow(16);
let total = 0;
for (let i = 0; i < 1200; i = i + 1) total = total + grow(12).count();
console.log(total + kept.count());
