class Dot {
  constructor(next) {
    this.x = 1;
    this.next = next;
  }
}
class Line {
  constructor(next) {
    this.next = next;
    this.y = 5;
    this.x = 2;
  }
}
class Box {
  constructor(next) {
    this.y = 5;
    this.x = 3;
    this.z = 7;
    this.next = next;
  }
}
class Ring {
  constructor(next) {
    this.z = 7;
    this.next = next;
    this.y = 5;
    this.x = 4;
  }
}

function run(rounds) {
  let first = null;
  for (let i = 0; i < 25; i = i + 1) first = new Dot(new Line(new Box(new Ring(first))));
  let total = 0;
  for (let i = 0; i < rounds; i = i + 1) {
    for (let shape = first; shape !== null; shape = shape.next) {
      total = total + shape.x;
      shape.x = 10 - shape.x;
    }
  }
  return total;
}

console.log(run(200000));
