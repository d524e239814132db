// Rust's ordinary use of what C rarely needs: pairs as values, 128 bits, checked and saturating arithmetic.
#![no_std]

use core::hint::black_box;

#[inline(never)]
fn split(x: u128) -> (u64, f64) {
    (x.rotate_left(37).swap_bytes() as u64, x as f64)
}

#[inline(never)]
fn checked(a: i128, b: i128) -> Option<i128> {
    a.checked_mul(b)?.checked_add(a)?.checked_rem(b)
}

#[no_mangle]
pub extern "C" fn run(seed: u64) -> u64 {
    let mut state = seed as u128 | 1;
    let mut sum = 0u64;
    let mut bytes = [0u8; 100];
    for round in 0..500u32 {
        state = state.wrapping_mul(0x2360ed051fc65da44385df649fccf645).wrapping_add(1);
        let (low, real) = split(state >> (round % 128));
        let signed = (state as i128) >> (round % 100);
        let parts = [
            low,
            real as u64,
            (real.to_bits() as i64 as f32) as i16 as u64,
            (real as i128 >> 9) as u64,
            checked(signed, low as i32 as i128).map_or(7, |x| x as u64),
            (state.saturating_sub(signed as u128) / (signed.unsigned_abs() | 1)) as u64,
            (state.leading_zeros() + state.count_ones() + signed.trailing_zeros()) as u64,
            (low as i8).saturating_add(round as i8) as u64,
            (low as u16).overflowing_mul(round as u16).1 as u64,
            low.reverse_bits(),
            signed.cmp(&(state as i128 >> 50)) as u64,
            real.min(1e20).max(black_box(f64::NAN)).to_bits(),
        ];
        for (byte, i) in bytes.iter_mut().zip(0u8..) {
            *byte = byte.saturating_add(i ^ low as u8).rotate_left(3);
        }
        let large = black_box(&bytes).iter().filter(|&&byte| byte > 200).count() as u64;
        sum = parts.iter().fold(sum + large % 2, |all, part| all.rotate_left(5) ^ part) >> 1;
    }
    sum
}
