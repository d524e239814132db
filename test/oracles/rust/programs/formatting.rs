use std::cell::RefCell;
use std::error::Error;
use std::fmt::{self, Display, Write as _};
use std::hint::black_box;
use std::io::{BufRead, Cursor, Write};
use std::rc::Rc;

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    Circle { radius: f64 },
    Path(Vec<(i8, u128)>),
}

impl Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shape::Circle { radius } => write!(out, "{:>10.3}|{radius:e}", radius.powi(2) * std::f64::consts::PI),
            Shape::Path(points) => out.pad(&format!("{points:x?}")),
        }
    }
}

fn total(text: &str) -> Result<f32, Box<dyn Error>> {
    let mut sum = 0.0;
    for line in Cursor::new(text).lines() {
        sum += line?.trim().parse::<f32>()?;
    }
    Ok(sum)
}

fn main() -> std::process::ExitCode {
    let shapes = [Shape::Circle { radius: black_box(1.25) }, Shape::Path(vec![(-1, u128::MAX / black_box(7))])];
    let log = Rc::new(RefCell::new(String::new()));
    let note: Box<dyn Fn(&dyn Display)> = Box::new(|item| writeln!(log.borrow_mut(), "[{item:*^50}]").unwrap());
    shapes.iter().for_each(|shape| note(shape));
    println!("{}{shapes:#?} {}", log.borrow(), shapes[0] == shapes[1].clone());
    println!("{:?} {}", total("1.5\n 2e3\n").ok(), total("1\nx").unwrap_err());
    let reversed: String = "größe ∑ 12".chars().rev().flat_map(char::to_uppercase).collect();
    writeln!(std::io::stdout().lock(), "{reversed:?} {:+08} {:#b}", black_box(-42), reversed.len()).unwrap();
    #[allow(unused_unsafe)]
    let vendor = unsafe { std::arch::x86_64::__cpuid(0) }.ebx;
    println!("{vendor:x} {} {:?}", is_x86_feature_detected!("avx2"), std::env::args().skip(1).collect::<Vec<_>>());
    std::process::ExitCode::from(3)
}
