//! A real Kafka broker for tests: the one that `RIPPLEWATCH_TEST_BROKERS` names, or one of the test's own.

use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant, SystemTime};

use pollster::block_on;
use rdkafka::admin::{
    AdminClient, AdminOptions, AlterConfig, NewPartitions, NewTopic, ResourceSpecifier, TopicReplication,
};
use rdkafka::client::DefaultClientContext;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::{Headers, OwnedMessage};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::{ClientConfig, Message, Offset, TopicPartitionList};
use serde_json::Value;

use crate::support::Ran;

/// Long enough for a loaded machine. A test that passes never waits it out.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Broker {
    pub address: String,
    /// Where a broker of the test's own keeps its data.
    folder: Option<tempfile::TempDir>,
}

impl Broker {
    /// The broker that all tests share.
    pub fn shared() -> Self {
        let address = std::env::var("RIPPLEWATCH_TEST_BROKERS").ok().filter(|address| !address.is_empty());
        Self { address: address.expect("RIPPLEWATCH_TEST_BROKERS is set; scripts/test sets it"), folder: None }
    }

    /// A broker that the test may kill, with `settings` added to its own.
    pub fn private(port: u16, settings: &str) -> Self {
        Self::with_plugin(port, settings, None)
    }

    /// The same with the Java source of a class that `settings` name.
    pub fn with_plugin(port: u16, settings: &str, source: Option<&str>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        if let Some(source) = source {
            std::fs::write(folder.path().join("Plugin.java"), source).unwrap();
        }
        std::fs::write(folder.path().join("extra.properties"), settings).unwrap();
        let broker = Self { address: format!("127.0.0.1:{port}"), folder: Some(folder) };
        broker.start();
        broker
    }

    /// Starts a private broker, with the data that it had.
    pub fn start(&self) {
        let (_, port) = self.address.rsplit_once(':').unwrap();
        Ran::of(self.script("start").arg(port), b"").succeeded();
    }

    /// Shuts a private broker down in good order, so that it can start again at once.
    pub fn stop(&self) {
        Ran::of(&mut self.script("stop"), b"").succeeded();
    }

    /// Ends a private broker with SIGKILL.
    pub fn kill(&self) {
        Ran::of(&mut self.script("kill"), b"").succeeded();
    }

    /// Allows what `args` of `kafka-acls` describe to `user`, on a private broker.
    pub fn allow(&self, user: &str, args: &str) {
        let args = format!("--bootstrap-server {} --add --allow-principal User:{user} {args}", self.address);
        Ran::of(self.script("acls").args(args.split_whitespace()), b"").succeeded();
    }

    fn script(&self, action: &str) -> Command {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/kafka-dev"));
        command.arg(action).arg(self.folder.as_ref().expect("the broker is private").path());
        command
    }

    /// Settings for a client of the test's own.
    pub fn config(&self) -> ClientConfig {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.address);
        config
    }

    /// Creates a topic whose name begins with `stem`, and returns the name.
    pub fn topic(&self, stem: &str, partitions: i32) -> String {
        let name = unique(stem);
        self.create(&name, partitions, &[]);
        name
    }

    pub fn create(&self, topic: &str, partitions: i32, settings: &[(&str, &str)]) {
        let mut new = NewTopic::new(topic, partitions, TopicReplication::Fixed(1));
        new.config = settings.to_vec();
        // A topic of that name may still be being deleted.
        eventually("the topic is created", || {
            match block_on(self.admin().create_topics([&new], &admin_options())).unwrap().remove(0) {
                Err((_, RDKafkaErrorCode::TopicAlreadyExists)) => None,
                outcome => Some(outcome.unwrap()),
            }
        });
        eventually("the topic exists", || (self.partitions(topic) == partitions).then_some(()));
    }

    pub fn grow(&self, topic: &str, partitions: i32) {
        let more = NewPartitions::new(topic, partitions as usize);
        block_on(self.admin().create_partitions([&more], &admin_options())).unwrap().remove(0).unwrap();
        eventually("the partitions exist", || (self.partitions(topic) == partitions).then_some(()));
    }

    pub fn delete(&self, topic: &str) {
        block_on(self.admin().delete_topics(&[topic], &admin_options())).unwrap().remove(0).unwrap();
    }

    /// Gives a topic this one setting, in place of all that it had.
    pub fn configure(&self, topic: &str, key: &str, value: &str) {
        let change = AlterConfig::new(ResourceSpecifier::Topic(topic)).set(key, value);
        block_on(self.admin().alter_configs([&change], &admin_options())).unwrap().remove(0).unwrap();
        eventually("the setting is changed", || self.setting(topic, key).filter(|now| now == value));
    }

    /// The value of a topic's setting.
    pub fn setting(&self, topic: &str, key: &str) -> Option<String> {
        let described = block_on(self.admin().describe_configs([&ResourceSpecifier::Topic(topic)], &admin_options()));
        described.unwrap().remove(0).unwrap().get(key)?.value.clone()
    }

    /// The folder in which a private broker keeps partition 0 of `topic`.
    pub fn partition_folder(&self, topic: &str) -> std::path::PathBuf {
        self.folder.as_ref().expect("the broker is private").path().join(format!("topics/{topic}-0"))
    }

    /// Deletes the records of a partition that lie before `offset`, as retention would.
    pub fn delete_before(&self, topic: &str, partition: i32, offset: i64) {
        let mut offsets = TopicPartitionList::new();
        offsets.add_partition_offset(topic, partition, Offset::Offset(offset)).unwrap();
        block_on(self.admin().delete_records(&offsets, &admin_options())).unwrap();
    }

    fn admin(&self) -> AdminClient<DefaultClientContext> {
        self.config().create().unwrap()
    }

    /// How many partitions a topic has; 0 if it does not exist.
    pub fn partitions(&self, topic: &str) -> i32 {
        let client: BaseConsumer = self.config().create().unwrap();
        client.fetch_metadata(Some(topic), PATIENCE).unwrap().topics()[0].partitions().len() as i32
    }

    /// Writes each payload to its partition, and waits until the broker has them all.
    pub fn send<P: AsRef<[u8]>>(&self, topic: &str, records: impl IntoIterator<Item = (i32, P)>) {
        let mut config = self.config();
        config.set("enable.idempotence", "true").set("queue.buffering.max.messages", "0");
        let producer: BaseProducer = config.create().unwrap();
        producer.client().fetch_metadata(Some(topic), PATIENCE).unwrap();
        for (partition, payload) in records {
            let record = BaseRecord::<(), _>::to(topic).partition(partition).payload(payload.as_ref());
            producer.send(record).map_err(|(error, _)| error).unwrap();
        }
        producer.flush(PATIENCE).unwrap();
    }

    /// Every committed record that a topic has now, partition by partition.
    pub fn read(&self, topic: &str) -> Vec<OwnedMessage> {
        let mut config = self.config();
        config.set("group.id", "tests").set("enable.auto.commit", "false").set("enable.partition.eof", "true");
        let consumer: BaseConsumer = config.set("fetch.wait.max.ms", "10").create().unwrap();
        let mut unfinished: Vec<_> = (0..self.partitions(topic)).collect();
        let mut all = TopicPartitionList::new();
        for &partition in &unfinished {
            all.add_partition_offset(topic, partition, Offset::Beginning).unwrap();
        }
        consumer.assign(&all).unwrap();
        let mut records = Vec::new();
        let began = Instant::now();
        while !unfinished.is_empty() {
            assert!(began.elapsed() < PATIENCE, "{topic} could not be read to its end");
            match consumer.poll(Duration::from_millis(100)) {
                Some(Ok(record)) => records.push(record.detach()),
                Some(Err(KafkaError::PartitionEOF(ended))) => unfinished.retain(|&partition| partition != ended),
                _ => {}
            }
        }
        records.sort_by_key(OwnedMessage::partition);
        records
    }

    /// The same records, as JSON.
    pub fn read_json(&self, topic: &str) -> Vec<Value> {
        self.read(topic).iter().map(|record| serde_json::from_slice(record.payload().unwrap()).unwrap()).collect()
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        if self.folder.is_some() {
            self.script("kill").status().ok();
        }
    }
}

/// A name that no other test or earlier run has used on the broker.
pub fn unique(stem: &str) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    format!("{stem}-{now:x}-{:x}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed))
}

/// A loopback port that was free a moment ago.
pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// The text of a record's header.
pub fn header(record: &OwnedMessage, name: &str) -> Option<String> {
    let found = record.headers()?.iter().find(|header| header.key == name)?;
    Some(String::from_utf8_lossy(found.value?).into_owned())
}

/// Tries until `attempt` gives something, and fails the test if that takes too long.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn admin_options() -> AdminOptions {
    AdminOptions::new().operation_timeout(Some(Duration::from_secs(30)))
}
