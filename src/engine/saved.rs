//! What models and checkpoints share: a versioned envelope, the method, and nodes kept by name.

use prost::Message;
use serde::de::DeserializeOwned;
use serde::de::value::{self, StrDeserializer};

use crate::engine::health::{Longest, Profile};
use crate::error::{Error, Result};
use crate::types::graph::{Names, NodeId};
use crate::types::prefetch::AHEAD;
use crate::types::settings::{Calendar, Method, Weekend, Zone};
use crate::types::time::{Span, Step};
use crate::types::wire;

/// The last two fields of an envelope, each as its number and its wire type.
const CHECKSUM_TAG: u8 = 3 << 3 | 5;
const BODY_TAG: u8 = 4 << 3 | 2;

/// A kind of saved thing, and the format in which this release writes it.
#[derive(Clone, Copy)]
pub struct Format {
    /// What it is called in messages, and after "ripplewatch " in the envelope.
    pub kind: &'static str,
    pub version: u32,
}

impl Format {
    /// The bytes to save, and their checksum.
    pub fn seal(self, body: &impl Message) -> (Vec<u8>, u32) {
        // A state may have hundreds of megabytes, so the body is written in place and not copied into the envelope.
        let head = wire::Envelope {
            kind: format!("ripplewatch {}", self.kind),
            format_version: self.version,
            ..Default::default()
        };
        let length = body.encoded_len();
        let mut bytes = head.encode_to_vec();
        bytes.push(CHECKSUM_TAG);
        let checksum_at = bytes.len();
        bytes.extend([0, 0, 0, 0, BODY_TAG]);
        bytes.reserve_exact(prost::length_delimiter_len(length) + length);
        body.encode_length_delimited(&mut bytes).expect("a vector grows");
        let checksum = crc32fast::hash(&bytes[bytes.len() - length..]);
        bytes[checksum_at..][..4].copy_from_slice(&checksum.to_le_bytes());
        (bytes, checksum)
    }

    /// The body of saved `bytes`, and its checksum.
    pub fn open<M: Message + Default>(self, bytes: &[u8]) -> Result<(M, u32)> {
        let Self { kind, version } = self;
        let envelope = wire::Envelope::decode(bytes)
            .ok()
            .filter(|envelope| envelope.kind.strip_prefix("ripplewatch ") == Some(kind));
        let envelope = envelope.ok_or_else(|| Error::failure(format!("this is not a whole ripplewatch {kind}")))?;
        // Each format so far only adds fields, whose absence means what the one before did.
        if !(1..=version).contains(&envelope.format_version) {
            let found = envelope.format_version;
            return Err(Error::failure(format!(
                "the {kind} has format version {found} and this release reads up to {version}; upgrade ripplewatch"
            )));
        }
        let intact = crc32fast::hash(&envelope.body) == envelope.checksum;
        let body = M::decode(&envelope.body[..]).ok().filter(|_| intact);
        Ok((body.ok_or_else(|| damaged("its checksum does not match"))?, envelope.checksum))
    }
}

/// The error for saved bytes that make no sense.
pub fn damaged(how: &str) -> Error {
    Error::failure(format!("it is damaged: {how}"))
}

/// Refuses saved bytes unless something `holds` of `what`.
pub fn require(holds: bool, what: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(&format!("{what} make no sense"))) }
}

/// The common length of lists that run in parallel.
pub fn parallel_len<const N: usize>(lengths: [usize; N]) -> Result<usize> {
    require(lengths.iter().all(|&len| len == lengths[0]), "the lengths of its lists").map(|()| lengths[0])
}

/// A choice, from the word that selects it.
pub fn choice<T: DeserializeOwned>(word: &str) -> Result<T> {
    T::deserialize(StrDeserializer::<value::Error>::new(word)).map_err(|_| damaged("it holds an unknown setting"))
}

impl From<&Method> for wire::Method {
    fn from(method: &Method) -> Self {
        Self {
            step_micros: method.step.span().0,
            aggregate: method.aggregate.to_string(),
            normalize: method.normalize.to_string(),
            threshold: method.threshold,
            direction: method.direction.to_string(),
            timezone: method.timezone.to_string(),
            directed: method.directed,
            self_edges: method.self_edges,
            intra_layer: method.intra_layer,
            min_weight: method.min_weight,
            pool: method.pool.map_or(0, u32::from),
            max_weight: method.max_weight,
            grid: method.grid,
            differences: method.differences,
            tolerance_micros: method.tolerance.0,
            health: method.health,
            weekend: if method.calendar.weekend == Weekend::default() { 0 } else { method.calendar.weekend.bits() },
            holidays: method.calendar.holidays.iter().map(ToString::to_string).collect(),
            adapt_micros: method.adapt.unwrap_or_default().0,
            preset: method.preset.map(|preset| preset.to_string()).unwrap_or_default(),
            local_days: method.step.is_local(),
        }
    }
}

/// The method that was saved.
pub fn method(saved: Option<&wire::Method>) -> Result<Method> {
    let saved = saved.ok_or_else(|| damaged("it has no settings"))?;
    let numbers = [Some(saved.threshold), saved.min_weight, saved.max_weight];
    let step = Step::new(Span(saved.step_micros)).ok_or_else(|| damaged("its step is out of range"))?;
    let spans_fit = (0..step.span().0).contains(&saved.tolerance_micros) && saved.adapt_micros >= 0;
    require(numbers.into_iter().flatten().all(f64::is_finite) && spans_fit, "its settings")?;
    let timezone: Zone = saved.timezone.parse().map_err(Error::failure)?;
    let holidays: Option<_> = saved.holidays.iter().map(|date| date.parse().ok()).collect();
    Ok(Method {
        step: if saved.local_days { step.in_zone(&timezone.0) } else { step },
        aggregate: choice(&saved.aggregate)?,
        normalize: choice(&saved.normalize)?,
        threshold: saved.threshold,
        direction: choice(&saved.direction)?,
        timezone,
        directed: saved.directed,
        self_edges: saved.self_edges,
        intra_layer: saved.intra_layer,
        min_weight: saved.min_weight,
        pool: saved.pool.try_into().ok(),
        max_weight: saved.max_weight,
        grid: saved.grid,
        differences: saved.differences,
        tolerance: Span(saved.tolerance_micros),
        health: saved.health,
        calendar: Calendar {
            weekend: Weekend::from_bits(saved.weekend).unwrap_or_default(),
            holidays: holidays.ok_or_else(|| damaged("a holiday is not a date"))?,
        },
        adapt: (saved.adapt_micros > 0).then_some(Span(saved.adapt_micros)),
        preset: (!saved.preset.is_empty()).then(|| choice(&saved.preset)).transpose()?,
    })
}

impl From<&Profile> for wire::Profile {
    fn from(profile: &Profile) -> Self {
        let Profile {
            typical,
            deviation,
            weight,
            interval,
            zero_share,
            repeats: Longest([longest_repeat, second_repeat]),
            signed,
        } = *profile;
        Self { typical, deviation, weight, interval, zero_share, longest_repeat, second_repeat, signed }
    }
}

/// The profile that was saved.
pub fn profile(saved: wire::Profile) -> Result<Profile> {
    let wire::Profile { typical, deviation, weight, interval, zero_share, longest_repeat, second_repeat, signed } =
        saved;
    let profile = Profile {
        typical,
        deviation,
        weight,
        interval,
        zero_share,
        repeats: Longest([longest_repeat, second_repeat]),
        signed,
    };
    require(profile.is_sound(), "its profiles").map(|()| profile)
}

/// Numbers nodes as they are first saved. Reusable, and then its cost depends only on those nodes.
#[derive(Default)]
pub struct NameWriter {
    /// For each node, one more than its index in `nodes`, or 0.
    indexes: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl NameWriter {
    pub fn index(&mut self, node: NodeId) -> u32 {
        if node.index() >= self.indexes.len() {
            self.indexes.resize(node.index() + 1, 0);
        }
        if self.indexes[node.index()] == 0 {
            self.nodes.push(node);
            self.indexes[node.index()] = self.nodes.len() as u32;
        }
        self.indexes[node.index()] - 1
    }

    pub fn indexes(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<u32> {
        nodes.into_iter().map(|node| self.index(node)).collect()
    }

    /// The table that the indexes refer to. The writer is empty again.
    pub fn take(&mut self, names: &Names) -> wire::Names {
        let mut table = wire::Names::default();
        for (at, &node) in self.nodes.iter().enumerate() {
            if let Some([near, .., far]) = self.nodes.get(at + AHEAD..at + 2 * AHEAD) {
                names.prefetch_place(*far);
                names.prefetch_text(*near);
            }
            self.indexes[node.index()] = 0;
            let name = names.name(node);
            table.text.push_str(name);
            table.lengths.push(name.len() as u32);
        }
        self.nodes.clear();
        table
    }
}

/// Turns saved indexes back into the nodes of today's graph.
pub struct NameReader(Vec<NodeId>);

impl NameReader {
    pub fn new(table: Option<&wire::Names>, names: &Names) -> Result<Self> {
        let (mut text, lengths) = table.map_or(("", &[][..]), |table| (&table.text[..], &table.lengths[..]));
        let mut next = |&length: &u32| {
            let name;
            (name, text) = text.split_at_checked(length as usize)?;
            names.intern_saved(name).ok()
        };
        let nodes: Option<_> = lengths.iter().map(&mut next).collect();
        nodes.map(Self).ok_or_else(|| damaged("a node's name is empty, too long or cut short"))
    }

    pub fn node(&self, index: u32) -> Result<NodeId> {
        self.0.get(index as usize).copied().ok_or_else(|| damaged("a node has no name"))
    }

    /// Each node with the value in the same place of a parallel list.
    pub fn paired<T: Copy>(&self, indexes: &[u32], values: &[T]) -> Result<Vec<(NodeId, T)>> {
        parallel_len([indexes.len(), values.len()])?;
        self.check(indexes)?;
        Ok(indexes.iter().zip(values).map(|(&index, &value)| (self.0[index as usize], value)).collect())
    }

    pub fn nodes(&self, indexes: &[u32]) -> Result<Vec<NodeId>> {
        self.check(indexes)?;
        Ok(indexes.iter().map(|&index| self.0[index as usize]).collect())
    }

    fn check(&self, indexes: &[u32]) -> Result<()> {
        indexes.iter().max().map_or(Ok(()), |&highest| self.node(highest).map(drop))
    }
}
