//! The quick path against the general one, which `--threads 0` selects.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Enough rows of these sizes for several blocks.
const ROWS: usize = 60_000;

/// A table whose cells are drawn from each column's plain ones, with an oddity in a few rows.
fn table(seed: u64, header: &str, plain: &[&[&str]], oddities: &[&str]) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut file = format!("{header}\n");
    for _ in 0..ROWS {
        let mut cells: Vec<_> = plain.iter().map(|cells| *cells.choose(&mut random).unwrap()).collect();
        if random.random_ratio(2, ROWS as u32) {
            cells[random.random_range(0..plain.len())] = oddities.choose(&mut random).unwrap();
        }
        file.extend([&cells.join(","), "\n"]);
    }
    file.replace(',', [",", "\t", " ", ";"][seed as usize % 4])
}

#[track_caller]
fn assert_paths_agree<T: PartialEq>(file: &str, read: impl Fn(&Folder, usize) -> Result<T>) {
    let folder = Folder::with([("f", file)]);
    let [general, one, several] = [0, 1, 3].map(|threads| read(&folder, threads).map_err(|error| error.to_string()));
    assert!(general == one && general == several, "{:?}", [general.err(), one.err(), several.err()]);
}

const TIMES: &[&str] = &["1700000040", "1700000040", "17000000400", "1700000041.5", "2024-01-31T08:00:00Z"];
const NODES: &[&str] = &["0", "7", "8", "007", "a", "\"b\"", "123456789", "1234567"];
const VALUES: &[&str] = &["1", "0", "-2.5", "1e3", "NA", "\"4\""];
const ODDITIES: &[&str] =
    &["", " 7 ", "new", "\"x\ny\"", "\"7\"\"\"", "7\n\n# note\n7", "7,7", "\"open", "1e30", "#7", "é"];

#[test]
fn both_paths_give_the_same_readings_and_the_same_errors() {
    for seed in 0..8 {
        for (header, plain, flags) in [
            ("time,node", &[TIMES, NODES][..], ""),
            ("kind,value,node,time,other", &[&["x", "y"], VALUES, NODES, TIMES, NODES], "--where kind=x --missing 0"),
            ("time,a,b", &[TIMES, VALUES, VALUES], "--decimal point"),
        ] {
            let file = table(seed, header, plain, ODDITIES);
            assert_paths_agree(&file, |folder, threads| {
                let (flags, context) = folder.flags(&format!("--input @f --threads {threads} {flags}"));
                let mut all = Vec::new();
                let names = Graph::from_pairs([("a", "b"), ("7", "8"), ("0", "1")], false).unwrap().names;
                read_signal(&flags.signal, &context, &names, |batch| {
                    all.extend(batch.readings.iter().map(|reading| (reading.time, reading.node, reading.value())));
                    Ok(())
                })?;
                Ok(all)
            });
        }
    }
}

#[test]
fn both_paths_give_the_same_graph() {
    let numbers: Vec<_> =
        (0..400_u64).map(|number| ((number.pow(4) % 999_999_937) >> (number % 24)).to_string()).collect();
    let numbers: Vec<_> = numbers.iter().map(String::as_str).collect();
    for seed in 0..8 {
        let file = match seed % 3 {
            0 => table(seed, "target,weight,source", &[&numbers, VALUES, &numbers], ODDITIES),
            _ => table(seed, "source,target", &[&numbers, &numbers], ODDITIES),
        };
        assert_paths_agree(&file, |folder, threads| {
            folder.graph(&format!("--graph @f --reverse={} --threads {threads}", seed < 4)).map(|graph| arcs_of(&graph))
        });
    }
}

#[test]
fn rows_inside_a_quoted_cell_are_not_read_as_rows() {
    let file = format!("time,node,note\n{}1,b,\"{}\"\n", "0,a,x\n".repeat(50_000), "2,a,x\n".repeat(100_000));
    let read = readings(file, "--threads 2").unwrap();
    assert_eq!((read.len(), read.last().unwrap().as_str()), (50_001, "1970-01-01T00:00:01Z b"));
}
