// Duktape, with a main that runs some JS programs and prints what each gives.
#include <duktape.c>

#include <stdio.h>

#define JS(...) #__VA_ARGS__

static const char *const PROGRAMS[] = {
    JS(function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } fib(21)),

    JS(var composite = new Uint8Array(20000), primes = [];
       for (var i = 2; i < composite.length; i++) {
         if (composite[i]) continue;
         primes.push(i);
         for (var j = i * i; j < composite.length; j += i) composite[j] = 1;
       }
       primes.length + " " + primes.slice(-3)),

    JS(var seed = 1;
       function random() { seed ^= seed << 13; seed ^= seed >>> 17; seed ^= seed << 5; return seed >>> 0; }
       var words = [], counts = {};
       while (words.length < 3000) words.push((random() % 1500).toString(36));
       words.forEach(function (word) { counts[word] = (counts[word] || 0) + 1; });
       Object.keys(counts).sort(function (a, b) { return counts[b] - counts[a] || a.localeCompare(b); }).slice(0, 8)),

    JS(function Tree(depth) { if (depth > 0) this.children = [new Tree(depth - 1), new Tree(depth - 1)]; this.self = this; }
       Object.defineProperty(Tree.prototype, "size", { get: function () {
         return (this.children || []).reduce(function (sum, child) { return sum + child.size; }, 1);
       } });
       var sizes = [3, 7, 11].map(function (depth) { return new Tree(depth).size; });
       Duktape.gc();
       sizes),

    JS("2024-02-29 and 1999-12-31".replace(new RegExp("(\\d{4})-(\\d+)-(\\d+)", "g"), "$3.$2.$1").toUpperCase().split(" ")),
    JS(JSON.stringify(JSON.parse('{"a":[1,2.5e-7,{"b":null}],"c":"x\\ty"}'), null, 1)),
    JS([0.1 + 0.2, 1e21, (255.5).toString(2), Math.PI.toFixed(12), Math.pow(2, -1074), -7 % 3, parseFloat("1e3x"), 1 / -0]),
    JS([new Date(Date.UTC(2001, 8, 9, 1, 46, 40)).toISOString(), encodeURIComponent("\u20ac 5"), Duktape.enc("base64", "graft")]),
    JS(var view = new DataView(new ArrayBuffer(8)); view.setFloat64(0, -1.5); [view.getUint32(0), view.getInt8(1)]),
    JS(new Proxy({}, { get: function (target, name) { return name + "!"; } }).anything),

    // Errors and coroutines leave the interpreter by longjmp.
    JS(var log = [];
       for (var k = 0; k < 3; k++) {
         try { [function () { null.x; }, function () { throw k; }, function () { eval("1 +"); }][k](); }
         catch (error) { log.push(error.name || error); }
         finally { log.push(k); }
       }
       log),
    JS(var squares = new Duktape.Thread(function (n) { for (;;) n = Duktape.Thread.yield(n * n); });
       (function () { return Duktape.Thread.resume(squares, 3) + Duktape.Thread.resume(squares, 4); })()),
    JS((function endless() { return 1 + endless(); })()),
};

int main(void) {
  duk_context *context = duk_create_heap_default();
  if (!context) return 1;
  for (size_t i = 0; i < sizeof PROGRAMS / sizeof *PROGRAMS; i++) {
    const char *outcome = duk_peval_string(context, PROGRAMS[i]) == 0 ? "value" : "error";
    printf("%s: %s\n", outcome, duk_safe_to_string(context, -1));
    duk_pop(context);
  }
  duk_destroy_heap(context);
  return 0;
}
