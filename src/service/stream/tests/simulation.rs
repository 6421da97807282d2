//! Seeded runs with any interleaving, and commits and crashes at any point. A failure names its seed.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{NODES, ORIGIN, Rig, decoder, lines, machine};
use crate::io::records::Record;
use crate::types::time::Span;

const SEEDS: u64 = 60;
const PARTITIONS: usize = 4;
const METHODS: [&str; 4] = [
    "warmup = '10m'",
    "warmup = '10m'\naggregate = 'sum'\ndirection = 'both'\nmax_width = 6\nmembers = true",
    "normalize = 'none'\nthreshold = 5\naggregate = 'last'\nintra_layer = true",
    "warmup = '10m'\naggregate = 'max'\nadapt = '30m'\nno_self_edges = true",
];

/// Records in the order they are written, each with its partition. The one after the last holds edge changes.
///
/// There are gaps, batches, disorder within the lateness, nodes outside the graph, a sparse partition and
/// an empty one. With `faults` there are also late records and wrong timestamps.
fn history(rng: &mut ChaCha8Rng, faults: bool) -> Vec<(usize, String)> {
    let mut records = Vec::new();
    let mut time = ORIGIN;
    for _ in 0..600 {
        time += if rng.random_bool(0.01) { rng.random_range(200..30_000) } else { rng.random_range(0..12) };
        if rng.random_bool(0.04) {
            let [source, target] = [(); 2].map(|()| rng.random_range(0..NODES + 2));
            let op = ["add", "remove"][rng.random_range(0..2)];
            records.push((
                PARTITIONS,
                format!(r#"{{"time": {time}, "source": {source}, "target": {target}, "op": "{op}"}}"#),
            ));
        }
        // A node keeps to one partition, as it would by its key.
        let partition = if rng.random_bool(0.02) { 2 } else { rng.random_range(0..2) };
        let readings = (0..if rng.random_bool(0.1) { 5 } else { 1 }).map(|_| {
            let off = match faults && rng.random_bool(0.03) {
                true => [-4000, -200, 300, 5000, 40_000_000][rng.random_range(0..5)],
                false => -rng.random_range(0..50),
            };
            let node = if partition == 2 { NODES + 1 } else { 2 * rng.random_range(0..NODES / 2) + partition as u32 };
            format!(
                r#"{{"time": {}, "node": {node}, "value": {}}}"#,
                time + off,
                f64::from(rng.random_range(0..100)) / 10.0
            )
        });
        records.push((partition, format!("[{}]", readings.collect::<Vec<_>>().join(","))));
    }
    records
}

/// The events of a machine that is given everything at once, as `detect` gives it a file.
fn all_at_once(history: &[(usize, String)], method: &str) -> Vec<String> {
    let mut machine = machine(method);
    let mut decoder = decoder(&machine);
    let mut readings = Vec::new();
    let mut changes = Vec::new();
    let mut events = Vec::new();
    for (partition, payload) in history {
        let record = Record::of(payload.as_bytes());
        if *partition == PARTITIONS {
            decoder.edges(&record, &mut changes)
        } else {
            decoder.readings(&record, &mut readings)
        }
        .unwrap();
    }
    machine.push(&readings, 0);
    machine.push_edges(&changes);
    while machine.finish_next(&mut events) {}
    lines(&machine, &events)
}

/// Reads a little of any partition, and perhaps commits or crashes. True if more is due to be sealed.
fn random_step(rig: &mut Rig, rng: &mut ChaCha8Rng) -> bool {
    let most = if rng.random_bool(0.1) { 200 } else { 5 };
    rig.read(rng.random_range(0..=PARTITIONS), rng.random_range(0..most));
    let more = rig.advance();
    match rng.random_range(0..40) {
        0 => {
            rig.crash();
            rig.tick(Span(0));
            return true;
        }
        1..8 => rig.commit(rng.random_bool(0.2)),
        _ => {}
    }
    more
}

fn filled(history: &[(usize, String)], method: &str) -> Rig {
    let mut rig = Rig::new(PARTITIONS, true, "", true, method);
    for (partition, payload) in history.iter() {
        rig.write(*partition, payload.clone());
    }
    rig.tick(Span(0));
    rig
}

#[test]
fn no_interleaving_or_crash_changes_the_events_or_the_dead_letters() {
    let mut alerts = 0;
    let mut late = 0;
    let mut stray = 0;
    for seed in 0..SEEDS {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let method = METHODS[seed as usize % 4];
        let faults = seed % 3 > 0;
        let history = history(rng, faults);
        let mut undisturbed = filled(&history, method);
        let mut disturbed = filled(&history, method);
        undisturbed.drain().rejected.sort_unstable();
        while random_step(&mut disturbed, rng) || !disturbed.stream.has_ended() {}
        disturbed.rejected.sort_unstable();
        assert_eq!(
            (&disturbed.rejected, &disturbed.events),
            (&undisturbed.rejected, &undisturbed.events),
            "seed {seed}"
        );
        if !faults {
            assert_eq!(
                (undisturbed.rejected.len(), &undisturbed.events),
                (0, &all_at_once(&history, method)),
                "seed {seed}"
            );
        }
        alerts += undisturbed.events.iter().filter(|event| event.contains(r#""type":"anomaly""#)).count();
        late += undisturbed.rejected.iter().map(|rejected| rejected.2).sum::<usize>();
        stray += undisturbed.rejected.iter().map(|rejected| rejected.3).sum::<usize>();
    }
    assert!(alerts > 10 && late > 10 && stray > 10, "the histories must exercise all of these");
}

#[test]
fn reading_while_a_replay_is_written_gives_the_events_of_the_file() {
    for seed in 0..SEEDS {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let method = METHODS[seed as usize % 4];
        let history = history(rng, false);
        let mut rig = Rig::new(PARTITIONS, true, "close_after = '20s'", false, method);
        // A producer delivers each burst partition by partition, so for a moment some are ahead.
        for burst in history.chunks(rng.random_range(5..80)) {
            let first = rng.random_range(0..=PARTITIONS);
            for partition in (0..=PARTITIONS).map(|n| (first + n) % (PARTITIONS + 1)) {
                for record in burst.iter().filter(|record| record.0 == partition) {
                    rig.write(partition, record.1.clone());
                }
                rig.tick(Span(rng.random_range(0..700_000)));
                for _ in 0..4 {
                    random_step(&mut rig, rng);
                }
            }
        }
        rig.wait(30);
        assert_eq!((rig.rejected.len(), &rig.events), (0, &all_at_once(&history, method)), "seed {seed}");
    }
}
