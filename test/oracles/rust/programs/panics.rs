use std::panic;
use std::sync::{Mutex, Once};
use std::thread;

struct Noisy(&'static str);

impl Drop for Noisy {
    fn drop(&mut self) {
        println!("drop {} {}", self.0, thread::panicking());
    }
}

fn descend(depth: usize, items: &[u8]) -> u8 {
    let _guard = Noisy("frame");
    if depth == 0 { items[items.len()] } else { descend(depth - 1, items) + 1 }
}

fn main() {
    let _outer = Noisy("main");
    let caught = panic::catch_unwind(|| descend(2, &[1, 2])).unwrap_err();
    println!("{:?}", caught.downcast_ref::<String>());
    let again = panic::catch_unwind(|| panic::resume_unwind(panic::catch_unwind(|| panic::panic_any(7)).unwrap_err()));
    println!("{:?}", again.unwrap_err().downcast_ref::<i32>());

    static SHARED: Mutex<u8> = Mutex::new(0);
    static ONCE: Once = Once::new();
    let worker = thread::spawn(|| {
        let _held = SHARED.lock();
        ONCE.call_once(|| panic!("in a library's frame"));
    });
    println!("{} {} {}", worker.join().is_err(), SHARED.is_poisoned(), ONCE.is_completed());
    panic!("nothing catches this");
}
