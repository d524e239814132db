// Lox programs, with what each prints (its lines joined by "|") or the error that it ends in.
export const PROGRAMS: Record<string, [source: string, printed: string]> = {
  numbers: [
    "print 7; print 2.50; print -0; print 0.1 + 0.2; print 123456789012; print 1 / 0; print -1 / 0; print 0 / 0;",
    "7|2.5|-0|0.30000000000000004|123456789012|Infinity|-Infinity|NaN",
  ],
  precedence: [
    "print 2 + 3 * 4 - 8 / 2 / 2; print (2 + 3) * -4; print 1 < 2 == true; print !!3; print --3;",
    "12|-20|true|true|3",
  ],
  comparison: [
    "fun f(a, b) { print a < b; print a <= b; print a > b; print a >= b; } f(1, 1); f(0 / 0, 1);",
    "false|true|false|true|false|false|false|false",
  ],
  equality: [
    `fun same(a, b) { return a == b; } class A {} var a = A(); var nan = 0 / 0;
     print same(nil, false); print same(0, -0); print same(nan, nan); print nan != nan; print same("1", 1);
     print same(a, a); print same(a, A()); print same("a", a); print same(same, same); print true == 1; print nil == nil;`,
    "false|true|false|true|false|true|false|false|true|false|true",
  ],
  truth: [
    `fun t(x) { if (x) print "y"; else print "n"; } t(0); t(""); t(nil); t(false); t(true); t(t); print !nil;`,
    "y|y|n|n|y|y|true",
  ],
  logic: [
    `fun say(x) { print x; return x; } print say(nil) or say(2); print say(false) and say(3); print 1 and "b"; print 4 or 5;
     if (say(1) and (say(nil) or say(6))) print "in";`,
    "nil|2|2|false|false|b|4|1|nil|6|in",
  ],
  strings: [
    `print "a" + "" + "é☃"; print "two\nlines"; print "ab" + "c" == "a" + "bc"; print "abc" == "abd"; print "";`,
    "aé☃|two|lines|true|false|",
  ],
  "long strings, grown at either end": [
    `var a = ""; var b = "";
     for (var i = 0; i < 40; i = i + 1) { a = a + "xy"; b = "xy" + b; if (a != b) print i; }
     print a; print a + b == b + a; print a + "p" == b + "q";`,
    `${"xy".repeat(40)}|true|false`,
  ],
  comments: ["// first\nprint 1; // print 2;\r\nprint 6 / 2; // last", "1|3"],
  globals: [
    `var a; print a; var a = 1; var a = a + 1; print a; fun f() { return late; } var late = "l"; print f(); print a = "s";`,
    "nil|2|l|s",
  ],
  scopes: [
    `var a = "g"; { fun show() { print a; } show(); var a = "l"; show(); { var a = 1; print a; } print a; }`,
    "g|g|1|l",
  ],
  "a variable that changes type": [
    `{ var x = 1; var y = x; for (var i = 0; i < 2; i = i + 1) { y = x; x = "s"; print y + y; } }`,
    "2|ss",
  ],
  "order of evaluation": [
    "{ var a = 1; print a + (a = 5) + a; fun f(x, y) { print x; print y; } f(a, a = 9); }",
    "11|5|9",
  ],
  loops: [
    `var i = 0; while (i < 2) { print i; i = i + 1; } for (; i < 4;) i = i + 1; print i; for (i = 9; false; i = 0) {} print i;
     fun f() { for (;;) while (true) return "out"; print "never"; } print f(); if (true) if (false) print 1; else print 2;`,
    "0|1|4|9|out|2",
  ],
  functions: [
    `fun none() {} fun early(x) { if (x) return; return 1; } print none(); print early(true); print none; print clock;
     fun many(a, b, c, d, e, f, g, h) { return a + b * c - d + e * f - g + h; } print many(1, 2, 3, 4, 5, 6, 7, 8);
     fun even(n) { return n == 0 or odd(n - 1); } fun odd(n) { return n != 0 and even(n - 1); } print even(11);`,
    "nil|nil|<fn none>|<native fn>|34|false",
  ],
  "255 arguments": [
    `fun f(${Array.from({ length: 255 }, (_, i) => `p${i}`)}) { return p0 + p254; } print f(${[...Array(255).keys()]});`,
    "254",
  ],
  clock: [
    `var start = clock(); print clock() >= start; print clock() - start < 60; clock = "mine"; print clock;`,
    "true|true|mine",
  ],
  closures: [
    `var get; var set; fun make(x) { fun g() { return x; } fun s(v) { x = v; } get = g; set = s; }
     make(1); set("two"); print get(); var old = get; make(3); print get(); print old();
     fun outer(a) { fun middle() { fun inner() { return a; } return inner; } return middle; } print outer(4)()();
     { fun down(n) { if (n == 0) return "done"; return down(n - 1); } print down(3); }`,
    "two|3|two|4|done",
  ],
  "each iteration's own variable, and the loop's shared one": [
    `var a; var b; for (var i = 0; i < 2; i = i + 1) { var j = i; fun f() { print i; print j; } if (a) b = f; else a = f; } a(); b();`,
    "2|0|2|1",
  ],
  classes: [
    `class A { m() {} } print A; print A(); print A().m; { class L { self() { return L; } } print L().self(); }`,
    "A|A instance|<fn m>|L",
  ],
  fields: [
    `class A { m() { return "method"; } } fun f() { return "field"; } var a = A(); print a.m(); a.m = f; print a.m(); print A().m();
     print a.x = a.y = 3; a.x = a; print a.x.x.y;`,
    "method|field|method|3|3",
  ],
  "more fields than slots": [
    `class A {} fun fill(a) { ${[...Array(40).keys()].map((i) => `a.f${i} = "v" + "${i}";`).join(" ")} return a; }
     fill(A()); var a = fill(A()); a.f30 = 1; print a.f0 + a.f4 + a.f6 + a.f10 + a.f39; print a.f30;`,
    "v0v4v6v10v39|1",
  ],
  "a site that sees many classes": [
    `${[...Array(9).keys()].map((i) => `class C${i} { init() { this.p${i} = 0; this.x = ${i}; } m() { return ${i}; } }`).join("\n")}
     var sum = 0; fun use(c) { var o = c(); o.x = o.x + 1; o.extra = o.m; sum = sum + o.x + o.m() + o.extra(); }
     for (var i = 0; i < 3; i = i + 1) { ${[...Array(9).keys()].map((i) => `use(C${i});`).join(" ")} } print sum;`,
    "351",
  ],
  "bound methods": [
    `class A { init(n) { this.n = n; } get() { fun inner() { return this.n; } return inner; } name() { return this.n; } }
     var a = A("a"); var b = A("b"); b.borrowed = a.name; print b.borrowed(); print b.get()(); var m = a.name;
     print m == m; print a.name == a.name;`,
    "a|b|true|false",
  ],
  initialisers: [
    `class A { init(x) { this.x = x; if (x > 1) return; this.x = "small"; fun init() { return 1; } print init(); } }
     var a = A(2); print a.x; print a.init(0) == a; print a.x; var again = a.init; print again(5).x; fun init() { return 8; } print init();`,
    "2|1|true|small|5|8",
  ],
  inheritance: [
    `class A { init(x) { this.x = x; } who() { return "A" + this.x; } } class B < A {}
     class C < B { init() { super.init("c"); } who() { return "C" + super.who(); } later() { fun f() { return super.who; } return f; } }
     class D < C { who() { return "D"; } test() { return super.who(); } }
     print B("b").who(); print C().who(); print D().later()()(); print D().test(); A = nil; print C().who();`,
    "Ab|CAc|Ac|CAc|CAc",
  ],
  "classes made at run time": [
    `class Base { name() { return "base"; } }
     fun derive(parent, suffix) { class D < parent { init() { this.s = suffix; } name() { return super.name() + suffix; } } return D; }
     var one = derive(Base, "1"); var two = derive(Base, "2"); print one().name(); print two().name(); print two().s;
     print derive(derive(one, "x"), "y")().name(); print one == two;`,
    "base1|base2|2|base1xy|false",
  ],
  "old objects that point to young ones": [
    `class Node { init(next) { this.next = next; } } var head = Node(nil); var tail = head;
     for (var i = 0; i < 200; i = i + 1) { tail.next = Node(nil); tail = tail.next; tail.label = "n" + "!"; }
     var count = 0; for (var n = head.next; n; n = n.next) if (n.label == "n!") count = count + 1; print count;`,
    "200",
  ],
  "deep recursion": [
    "fun down(n) { if (n == 0) { print n; return 0; } return 1 + down(n - 1); } print down(50000);",
    "0|50000",
  ],
};

/** By program: the message, and the line of the innermost frame. */
export const RUNTIME_ERRORS: Record<string, [message: string, line: number]> = {
  '\n-"a";': ["Operand must be a number.", 2],
  "1 <\nnil;": ["Operands must be numbers.", 1],
  "true * 2;": ["Operands must be numbers.", 1],
  '1 + "a";': ["Operands must be two numbers or two strings.", 1],
  'fun add(a, b) {\nreturn a + b; }\nadd("a", "b"); add("a", nil);': [
    "Operands must be two numbers or two strings.",
    2,
  ],
  "print missing;": ["Undefined variable 'missing'.", 1],
  "missing = 1;": ["Undefined variable 'missing'.", 1],
  "early + 1; var early = 1;": ["Undefined variable 'early'.", 1],
  '"text"();': ["Can only call functions and classes.", 1],
  "1.5();": ["Can only call functions and classes.", 1],
  "class A {} var a = A(); a.f = nil;\na.f();": ["Can only call functions and classes.", 2],
  "fun f(a) {}\nf();": ["Expected 1 arguments but got 0.", 2],
  "class A {} A(1, 2);": ["Expected 0 arguments but got 2.", 1],
  "class A { m(x) {} } A().m(1, 2);": ["Expected 1 arguments but got 2.", 1],
  "clock(1);": ["Expected 0 arguments but got 1.", 1],
  "nil.x;": ["Only instances have properties.", 1],
  "class A { m() {} } A.m();": ["Only instances have properties.", 1],
  '"text".x = 1;': ["Only instances have fields.", 1],
  "class A {} A().x;": ["Undefined property 'x'.", 1],
  "class A {} A().m();": ["Undefined property 'm'.", 1],
  "class A {} class B < A { m() {\nsuper.m(); } } B().m();": ["Undefined property 'm'.", 2],
  "var A = 1;\nclass B < A {}": ["Superclass must be a class.", 2],
  "fun A() {} class B < A {}": ["Superclass must be a class.", 1],
  'var s = "ab"; while (true) s = s + s;': ["String too long.", 1],
  "fun f(n) {\nf(n + 1); }\nf(0);": ["Stack overflow.", 2],
  "fun f(n) {\nprint n; f(n + 1); }\nf(0);": ["Stack overflow.", 2],
};

export const COMPILE_ERRORS: Record<string, string> = {
  "print 1": "[line 1] Error at end: Expect ';' after value.",
  "print;\n1 +;": "[line 1] Error at ';': Expect expression.\n[line 2] Error at ';': Expect expression.",
  "\n1; #": "[line 2] Error: Unexpected character.",
  '"open\n': "[line 2] Error: Unterminated string.",
  "var nil;": "[line 1] Error at 'nil': Expect variable name.",
  "(a) = 1;": "[line 1] Error at '=': Invalid assignment target.",
  "class A { m() { this = 1; } }": "[line 1] Error at '=': Invalid assignment target.",
  "1.;": "[line 1] Error at ';': Expect property name after '.'.",
  "if (true) var a;": "[line 1] Error at 'var': Expect expression.",
  "fun f() 1;": "[line 1] Error at '1': Expect '{' before function body.",
  "{ print 1;": "[line 1] Error at end: Expect '}' after block.",
  "{ var a = a; }": "[line 1] Error at 'a': Can't read local variable in its own initializer.",
  "{ var a; var a; }": "[line 1] Error at 'a': Already a variable with this name in this scope.",
  "fun f(a) { var a; }": "[line 1] Error at 'a': Already a variable with this name in this scope.",
  "return;": "[line 1] Error at 'return': Can't return from top-level code.",
  "class A { init() { return 1; } }": "[line 1] Error at 'return': Can't return a value from an initializer.",
  "fun f() { this; }": "[line 1] Error at 'this': Can't use 'this' outside of a class.",
  "super.m;": "[line 1] Error at 'super': Can't use 'super' outside of a class.",
  "class A { m() { super.m(); } }": "[line 1] Error at 'super': Can't use 'super' in a class with no superclass.",
  "class A < A {}": "[line 1] Error at 'A': A class can't inherit from itself.",
  [`f(${[...Array(256).keys()]});`]: "[line 1] Error at '255': Can't have more than 255 arguments.",
  [`print ${"(".repeat(100_000)}`]: "[line 1] Error at '(': Too deeply nested.",
};
