class Account {
  constructor(balance) {
    this.balance = balance;
  }
  available() {
    return this.balance;
  }
  deposit(amount) {
    this.balance = this.balance + amount;
  }
  withdraw(amount) {
    if (amount > this.available()) return false;
    this.balance = this.balance - amount;
    return true;
  }
}

class Overdraft extends Account {
  available() {
    return super.available() + 50.5;
  }
}

function run(rounds) {
  let from = new Account(100);
  let to = new Overdraft(0);
  let refused = 0;
  for (let i = 0; i < rounds; i = i + 1) {
    if (from.withdraw(7.25)) to.deposit(7.25);
    else {
      const other = from;
      from = to;
      to = other;
      refused = refused + 1;
    }
  }
  return refused + from.available();
}

console.log(run(15000000));
