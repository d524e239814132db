use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{mpsc, Arc, Condvar, Mutex, Once, OnceLock, RwLock};
use std::thread;

static DROPPED: AtomicUsize = AtomicUsize::new(0);
static START: Once = Once::new();
static NAME: OnceLock<String> = OnceLock::new();

struct Tally(Vec<usize>);

impl Drop for Tally {
    fn drop(&mut self) {
        DROPPED.fetch_add(self.0.iter().sum(), SeqCst);
        if self.0 == [1000] {
            println!("the main thread's is dropped last");
        }
    }
}

thread_local! {
    static TALLY: RefCell<Tally> = RefCell::new(Tally(Vec::new()));
    static CALLS: Cell<u32> = const { Cell::new(10) };
}

fn note(amount: usize) -> u32 {
    START.call_once(|| println!("once"));
    TALLY.with(|tally| tally.borrow_mut().0.push(amount));
    CALLS.replace(CALLS.get() + 1)
}

fn main() {
    let (sender, receiver) = mpsc::channel();
    let gate = Arc::new((Mutex::new(false), Condvar::new()));
    let workers: Vec<_> = (1..=4)
        .map(|id| {
            let (sender, gate) = (sender.clone(), gate.clone());
            let work = move || {
                drop(gate.1.wait_while(gate.0.lock().unwrap(), |open| !*open));
                (0..id).for_each(|_| sender.send(note(id)).unwrap());
                format!("{} {}", thread::current().name().unwrap(), NAME.get_or_init(|| "shared".into()))
            };
            thread::Builder::new().name(format!("worker {id}")).spawn(work).unwrap()
        })
        .collect();
    drop(sender);
    *gate.0.lock().unwrap() = true;
    gate.1.notify_all();
    let sum: u32 = receiver.iter().sum();
    let names: Vec<_> = workers.into_iter().map(|worker| worker.join().unwrap()).collect();
    println!("{sum} {names:?} {} {}", DROPPED.load(SeqCst), note(1000));

    let (turn, order) = (AtomicUsize::new(0), RwLock::new(Vec::new()));
    thread::scope(|scope| {
        for id in (0..3).rev() {
            let (turn, order) = (&turn, &order);
            scope.spawn(move || {
                while turn.load(SeqCst) != id {
                    std::hint::spin_loop();
                    thread::yield_now();
                }
                order.write().unwrap().push(id);
                turn.fetch_add(1, SeqCst);
            });
        }
    });
    println!("{:?}", order.read().unwrap());
}
