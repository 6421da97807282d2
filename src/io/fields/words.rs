//! The names that people give to fields, and the words that they write for a state.

/// Groups of usual names, the surest group first. Each has names in the form of [`simplify`], separated by spaces.
pub type Usual = &'static [&'static str];

/// The usual names of the time.
pub const TIME: Usual = &[
    "time",
    "timestamp ts datetime eventtime timeutc timestamputc datetimeutc timestampms timems unixtime epoch",
    "date createdat recordedat observedat measuredat starttime",
];
/// The usual names of the node. The last two groups are as often something else.
pub const NODE: Usual = &[
    "node",
    "nodeid nodename sensor sensorid station stationid detector detectorid",
    "device deviceid site siteid location locationid zone zoneid region regionid cell cellid stop stopid \
     segment segmentid link linkid user userid vertex sensorname stationname",
    "id",
    "name",
];
/// The usual names of the value.
pub const VALUE: Usual =
    &["value", "val reading measurement signal", "speed count flow volume occupancy level load cases temperature"];
/// The usual names of who was seen at a position.
pub const ID: Usual = &[
    "track trackid person personid pedestrian pedestrianid pedid agent agentid object objectid",
    "id",
    "who user userid name",
];
/// The usual names of a position's x.
pub const X: Usual = &["x", "posx xpos positionx xm easting"];
/// The usual names of a position's y.
pub const Y: Usual = &["y", "posy ypos positiony ym northing"];

const ON: &str = "on yes y open occupied detected active present up triggered";
const OFF: &str = "off no n closed free vacant unoccupied clear inactive idle absent down";
const NO_STATE: &str = "unavailable unknown";

/// Whether `word` is one of `words`, which spaces separate, in any case.
pub fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|usual| usual.eq_ignore_ascii_case(word))
}

/// A field's name in lower case, without punctuation or a unit in brackets: `Sensor ID (new)` is `sensorid`.
pub fn simplify(name: &str) -> String {
    let before_unit = name.split(['(', '[', '\u{ff08}']).next().unwrap_or(name);
    before_unit.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The last word of `user_id`, `User ID` or `userId`.
pub fn last_word(name: &str) -> &str {
    let word = name.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or_default();
    let capital =
        word.as_bytes().windows(2).rposition(|two| two[0].is_ascii_lowercase() && two[1].is_ascii_uppercase());
    &word[capital.map_or(0, |at| at + 1)..]
}

/// What a switch or a presence sensor reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Such as `on` or `occupied`.
    On,
    /// Such as `off` or `vacant`.
    Off,
    /// The sensor could not be read.
    Unknown,
}

impl State {
    /// The state that `text` names, if it names one.
    pub fn of(text: &str) -> Option<Self> {
        let states = [(ON, Self::On), (OFF, Self::Off), (NO_STATE, Self::Unknown)];
        states.into_iter().find(|(words, _)| is_among(words, text)).map(|(_, state)| state)
    }
}
