//! The loader of the state topic on arbitrary bytes, for the fuzzer and the property tests.

use prost::Message;

use super::journal::{Journal, Records};
use crate::engine::machine::Machine;
use crate::io::records::{Decoder, FormatOptions, Record};
use crate::service::stream::{Content, Stream, StreamOptions};
use crate::types::graph::Graph;
use crate::types::settings::{AlertOptions, MethodOptions};
use crate::types::time::Time;
use crate::types::wire::StreamState;

/// Reads `bytes` as the values of a state topic, and as a stream's state to go on from. Neither may panic.
pub fn exercise(bytes: &[u8]) {
    let (head, chunk) = bytes.split_at(bytes.first().map_or(0, |&length| usize::from(length).min(bytes.len())));
    let values = [("head", head.get(1..).unwrap_or_default()), ("chunk/0/0", chunk), ("chunk/1/0", chunk)];
    Journal::open(Records::from(values.map(|(key, value)| (key.into(), value.into())))).ok();

    // No mutation gets past a checksum, so what lies behind it is tried directly.
    let Ok(saved) = StreamState::decode(bytes) else { return };
    let method = MethodOptions { step: "1m".parse().ok(), threads: Some(1), ..MethodOptions::default() };
    let settings = method.resolve(&AlertOptions::default(), None).expect("the settings are valid");
    let graph = Graph::from_pairs([("a", "b")], false).expect("the names are valid");
    let decoder = Decoder::new(&FormatOptions::default(), Default::default(), graph.names.clone());
    let mut decoder = decoder.expect("the defaults are valid");
    let timing = StreamOptions::default().timing(settings.method.step, true);
    let mut machine = Machine::new(settings, graph, None).expect("there is no model to disagree with");
    let mut stream = Stream::new(timing, &machine, Time(0));
    let partition = stream.add("", 0, Content::Readings);
    stream.note_end(partition, 0, Time(0));
    stream.restore(saved, |_, held| {
        let mut readings = Vec::new();
        decoder.readings(&Record::of(held.payload()), &mut readings).ok();
        readings
    });
    stream.advance(&mut machine, &mut Vec::new());
    stream.save();
}
