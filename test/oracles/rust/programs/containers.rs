use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap, HashSet, VecDeque};

const TEXT: &str = "the quick brown fox jumps over the lazy dog and the quick cat naps over there";

fn words() {
    let mut counts: HashMap<String, usize> = HashMap::new();
    for word in TEXT.split_whitespace() {
        *counts.entry(word.to_uppercase()).or_default() += 1;
    }
    counts.retain(|word, _| word != "AND");
    let sorted: BTreeMap<_, _> = counts.into_iter().collect();
    println!("{sorted:?}");
    println!("{:?}", sorted.range("D".to_string().."O".to_string()).map(|(word, _)| word.len()).collect::<Vec<_>>());
}

fn paths() {
    let mut state = 1u64;
    let mut next = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize
    };
    let edges: Vec<Vec<(usize, usize)>> = (0..500).map(|_| (0..4).map(|_| (next() % 500, next() % 90)).collect()).collect();
    let mut seen = HashSet::new();
    let mut heap = BinaryHeap::from([Reverse((0, 0))]);
    let mut last = VecDeque::new();
    while let Some(Reverse((distance, node))) = heap.pop() {
        if !seen.insert(node) {
            continue;
        }
        last.push_back(distance);
        if last.len() > 5 {
            last.pop_front();
        }
        heap.extend(edges[node].iter().map(|&(to, length)| Reverse((distance + length, to))));
    }
    let mut nodes: Vec<usize> = seen.into_iter().collect();
    nodes.sort_unstable();
    println!("{} {last:?} {:?}", nodes.len(), nodes.binary_search(&250));
}

fn main() {
    words();
    paths();
}
