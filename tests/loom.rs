//! Runs the union-find under every interleaving and every outcome that the memory model allows.

use loom::sync::{Arc, atomic};
use loom::thread;

#[path = "../src/engine/components/union_find.rs"]
mod union_find;

use union_find::UnionFind;

/// The root of each of five elements after `before`, and then two threads' unions at once.
fn check(before: &'static [(u32, u32)], threads: [&'static [(u32, u32)]; 2], roots: [u32; 5]) {
    loom::model(move || {
        let mut sets = UnionFind::default();
        for element in 0..5 {
            sets.push();
            assert_eq!(sets.detach(element), element);
        }
        for &(a, b) in before.iter() {
            sets.union(a, b);
        }
        let sets = Arc::new(sets);
        let workers = threads.map(|unions| {
            let sets = Arc::clone(&sets);
            thread::spawn(move || unions.iter().for_each(|&(a, b)| sets.union(a, b)))
        });
        for worker in workers {
            worker.join().unwrap();
        }
        assert_eq!([0, 1, 2, 3, 4].map(|element| sets.find(element)), roots);
    });
}

#[test]
fn two_threads_that_link_the_same_root_lose_no_union() {
    check(&[], [&[(3, 1)], &[(3, 2)]], [0, 1, 1, 1, 4]);
}

#[test]
fn opposite_unions_make_no_cycle() {
    check(&[], [&[(0, 1), (2, 1)], &[(1, 2), (1, 0)]], [0, 0, 0, 3, 4]);
}

#[test]
fn halving_a_path_does_not_undo_a_link() {
    check(&[(3, 4), (2, 3)], [&[(4, 1)], &[(4, 0)]], [0; 5]);
}
