// Panics that are caught, nested, resumed and left to end the program.
use std::any::Any;
use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};

struct Tracer(u32);

impl Drop for Tracer {
    fn drop(&mut self) {
        println!("drop {}, panicking: {}", self.0, std::thread::panicking());
    }
}

struct CatchesWhileUnwinding;

impl Drop for CatchesWhileUnwinding {
    fn drop(&mut self) {
        report("inside a drop", || panic::resume_unwind(Box::new(7)));
    }
}

struct Unprintable;

impl std::fmt::Display for Unprintable {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        panic!("under the library's frames")
    }
}

fn describe(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
    let number = payload.downcast_ref::<i32>().map(|number| number.to_string());
    text.or(number).or(payload.downcast_ref::<String>().cloned()).unwrap_or_default()
}

fn report(name: &str, work: impl FnOnce() -> usize) {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(value) => println!("{name} gave {value}"),
        Err(payload) => println!("{name} panicked: {}", describe(&*payload)),
    }
}

fn descend(depth: u32) -> usize {
    let _tracer = Tracer(depth);
    if depth == 0 {
        return vec![1, 2][black_box(5)];
    }
    match panic::catch_unwind(|| descend(depth - 1)) {
        Err(payload) if depth % 2 == 0 => panic::resume_unwind(payload),
        Err(payload) => panic!("level {depth} after {}", describe(&*payload)),
        Ok(value) => value,
    }
}

fn main() {
    let _tracer = Tracer(100);
    if std::env::args().nth(1).as_deref() == Some("uncaught") {
        descend(1);
    }
    report("nothing", || 4);
    report("a division", || 1 / black_box(0));
    report("nesting", || descend(4));
    report("two at once", || {
        let _guard = CatchesWhileUnwinding;
        panic::panic_any(3)
    });
    report("formatting", || format!("{}{}", 1, Unprintable).len());
    report("a half-made vector", || {
        let tracers: Vec<_> = (0..5).map(|id| if id == 3 { panic!("three") } else { Tracer(id) }).collect();
        tracers.len()
    });
}
