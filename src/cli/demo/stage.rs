//! The demo's Kafka: librdkafka's in-process broker, or the user's cluster.

use std::sync::Arc;

use rdkafka::mocking::MockCluster;
use rdkafka::producer::DefaultProducerContext;

use crate::error::{Error, Result};
use crate::io::kafka::{Admin, BrokerError, KafkaOptions, NewTopic};
use crate::service::config::{Guarantee, OutputOptions, PipelineOptions};
use crate::service::stream::StreamOptions;
use crate::service::{Pipeline, PipelineSetup};
use crate::tools::publish::{Publisher, Style};
use crate::types::graph::Graph;
use crate::types::time::Span;

/// Brokers that have the topic of readings.
pub struct Stage {
    kafka: KafkaOptions,
    /// The pipeline's, with which its topics begin.
    name: String,
    /// Keeps 5 MiB of each topic, so an endless demo stays flat.
    in_process: Option<MockCluster<'static, DefaultProducerContext>>,
}

impl Stage {
    pub fn new(kafka: KafkaOptions) -> Result<Self> {
        if kafka.brokers.is_none() {
            return Self::in_process().map_err(|cause| Error::failure(format!("cannot start a broker: {cause}")));
        }
        // Under an earlier run's name, the pipeline would resume from its state and find every reading late.
        let name = format!("demo-{}", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S-%3f"));
        let stage = Self { kafka, name, in_process: None };
        let settings = &[("retention.ms", "86400000")];
        let readings = NewTopic { name: &stage.readings(), partitions: 1, replicas: None, settings };
        Admin::new(&stage.kafka.cluster()?)?.ensure(&readings).map_err(BrokerError::into_error)?;
        Ok(stage)
    }

    fn in_process() -> rdkafka::error::KafkaResult<Self> {
        let broker = MockCluster::new(1)?;
        let name = "demo";
        for topic in ["readings", "components", "alerts", "dead", "state"] {
            broker.create_topic(&format!("{name}.{topic}"), 1, 1)?;
        }
        let kafka = KafkaOptions::at(&broker.bootstrap_servers());
        Ok(Self { kafka, name: name.into(), in_process: Some(broker) })
    }

    fn readings(&self) -> String {
        format!("{}.readings", self.name)
    }

    pub fn publisher(&self, graph: &Graph) -> Result<Publisher> {
        Publisher::new(&self.kafka.cluster()?, &self.readings(), 1, Arc::clone(&graph.names), Style::default())
    }

    pub fn pipeline(&self, detector: PipelineSetup) -> Result<Pipeline> {
        // The in-process broker has no admin API, and only mimics transactions.
        let output = self.in_process.as_ref().map(|_| OutputOptions {
            guarantee: Some(Guarantee::AtLeastOnce),
            create_topics: Some(false),
            ..OutputOptions::default()
        });
        // Readings come in order, and simulated time overtakes the clock if the loop runs long enough.
        let stream = StreamOptions {
            lateness: Some(Span(0)),
            max_ahead: Some(Span(36_500 * Span::DAY.0)),
            ..Default::default()
        };
        let options = PipelineOptions {
            name: Some(self.name.clone()),
            topic: Some(vec![self.readings()]),
            kafka: self.kafka.clone(),
            output: output.unwrap_or_default(),
            stream,
            ..PipelineOptions::default()
        };
        Ok(Pipeline::new(options)?.with_detector(detector))
    }
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.in_process {
            Some(_) => f.write_str("an in-process Kafka broker"),
            None => write!(f, "the Kafka topics {}.*", self.name),
        }
    }
}
