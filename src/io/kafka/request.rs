//! Blocking calls of librdkafka's admin API.
//!
//! The rdkafka crate's wrapper is async, drops the broker's explanation of a refusal, and cannot ask for a
//! topic's id.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char};
use std::ptr;

use rdkafka::bindings::{self as sys, rd_kafka_ResourceType_t as ResourceType, rd_kafka_admin_op_t as Operation};
use rdkafka::client::Client;
use rdkafka::error::RDKafkaErrorCode;

use super::context::Context;

/// Short enough that a pipeline can show why it does not start within half a minute.
pub const TIMEOUT_MILLIS: u16 = 10_000;

/// Why a request failed.
pub struct Refusal {
    pub code: RDKafkaErrorCode,
    /// In the broker's words, if it was the broker that refused.
    pub explanation: String,
}

/// Something that has settings.
#[derive(Clone, Copy)]
pub enum Resource<'a> {
    Topic(&'a str),
    /// The broker that is asked.
    Broker,
}

/// An object of librdkafka, and the function that frees it.
struct Owned<T>(*mut T, unsafe extern "C" fn(*mut T));

impl<T> Owned<T> {
    fn new(object: *mut T, free: unsafe extern "C" fn(*mut T)) -> Result<Self, Refusal> {
        if object.is_null() { Err(invalid()) } else { Ok(Self(object, free)) }
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the object is ours and not null, and this is its only release.
        unsafe { (self.1)(self.0) }
    }
}

/// Creates a topic. With -1 `replicas`, the cluster uses its default.
pub fn create_topic(
    client: &Client<Context>,
    name: &str,
    partitions: i32,
    replicas: i32,
    settings: &[(&str, &str)],
) -> Result<(), Refusal> {
    // SAFETY: librdkafka copies the strings and the topic during each call. The results belong to `event`.
    unsafe {
        let topic = sys::rd_kafka_NewTopic_new(c_text(name)?.as_ptr(), partitions, replicas, ptr::null_mut(), 0);
        let topic = Owned::new(topic, sys::rd_kafka_NewTopic_destroy)?;
        for (key, value) in settings {
            let code = sys::rd_kafka_NewTopic_set_config(topic.0, c_text(key)?.as_ptr(), c_text(value)?.as_ptr());
            check(code, ptr::null())?;
        }
        let event = call(client, Operation::RD_KAFKA_ADMIN_OP_CREATETOPICS, None, |options, queue| {
            sys::rd_kafka_CreateTopics(client.native_ptr(), [topic.0].as_mut_ptr(), 1, options, queue);
        })?;
        let result = first(|count| sys::rd_kafka_CreateTopics_result_topics(event.0, count))?;
        check(sys::rd_kafka_topic_result_error(result), sys::rd_kafka_topic_result_error_string(result))
    }
}

/// The value of one setting as `broker` knows it, if the resource has it.
pub fn setting(
    client: &Client<Context>,
    broker: i32,
    resource: Resource,
    key: &str,
) -> Result<Option<String>, Refusal> {
    let (kind, name) = match resource {
        Resource::Topic(topic) => (ResourceType::RD_KAFKA_RESOURCE_TOPIC, c_text(topic)?),
        Resource::Broker => (ResourceType::RD_KAFKA_RESOURCE_BROKER, c_text(&broker.to_string())?),
    };
    // SAFETY: librdkafka copies the name and the resource during each call. The results belong to `event`.
    unsafe {
        let resource = sys::rd_kafka_ConfigResource_new(kind, name.as_ptr());
        let resource = Owned::new(resource, sys::rd_kafka_ConfigResource_destroy)?;
        let event = call(client, Operation::RD_KAFKA_ADMIN_OP_DESCRIBECONFIGS, Some(broker), |options, queue| {
            sys::rd_kafka_DescribeConfigs(client.native_ptr(), [resource.0].as_mut_ptr(), 1, options, queue);
        })?;
        let result = first(|count| sys::rd_kafka_DescribeConfigs_result_resources(event.0, count))?;
        check(sys::rd_kafka_ConfigResource_error(result), sys::rd_kafka_ConfigResource_error_string(result))?;
        let mut count = 0;
        let entries = sys::rd_kafka_ConfigResource_configs(result, &raw mut count);
        let mut entries = (0..count).map(|index| *entries.add(index));
        let found = entries.find(|&entry| text(sys::rd_kafka_ConfigEntry_name(entry)).as_deref() == Some(key));
        Ok(found.and_then(|entry| text(sys::rd_kafka_ConfigEntry_value(entry))))
    }
}

/// The id of a topic as `broker` knows it. Brokers before Kafka 2.8 have none.
pub fn topic_id(client: &Client<Context>, broker: i32, name: &str) -> Result<Option<u128>, Refusal> {
    let name = c_text(name)?;
    // SAFETY: librdkafka copies the name and the collection during each call. The results belong to `event`.
    unsafe {
        let topics = sys::rd_kafka_TopicCollection_of_topic_names([name.as_ptr()].as_mut_ptr(), 1);
        let topics = Owned::new(topics, sys::rd_kafka_TopicCollection_destroy)?;
        let event = call(client, Operation::RD_KAFKA_ADMIN_OP_DESCRIBETOPICS, Some(broker), |options, queue| {
            sys::rd_kafka_DescribeTopics(client.native_ptr(), topics.0, options, queue);
        })?;
        let result = first(|count| sys::rd_kafka_DescribeTopics_result_topics(event.0, count))?;
        let error = sys::rd_kafka_TopicDescription_error(result);
        if !error.is_null() {
            check(sys::rd_kafka_error_code(error), sys::rd_kafka_error_string(error))?;
        }
        let id = sys::rd_kafka_TopicDescription_topic_id(result);
        let high = sys::rd_kafka_Uuid_most_significant_bits(id).cast_unsigned();
        let low = sys::rd_kafka_Uuid_least_significant_bits(id).cast_unsigned();
        Ok(Some(u128::from(high) << 64 | u128::from(low)).filter(|&id| id != 0))
    }
}

/// Lets `send` make a request with the given options and reply queue, and waits for the reply.
fn call(
    client: &Client<Context>,
    operation: Operation,
    broker: Option<i32>,
    send: impl FnOnce(*const sys::rd_kafka_AdminOptions_t, *mut sys::rd_kafka_queue_t),
) -> Result<Owned<sys::rd_kafka_event_t>, Refusal> {
    let timeout = i32::from(TIMEOUT_MILLIS);
    // SAFETY: the client is alive, and the options and the queue outlive their use. A buffer of size 0 is not written.
    unsafe {
        let options = sys::rd_kafka_AdminOptions_new(client.native_ptr(), operation);
        let options = Owned::new(options, sys::rd_kafka_AdminOptions_destroy)?;
        sys::rd_kafka_AdminOptions_set_request_timeout(options.0, timeout, ptr::null_mut(), 0);
        // Operations that have no such timeout refuse this, which does no harm.
        sys::rd_kafka_AdminOptions_set_operation_timeout(options.0, timeout, ptr::null_mut(), 0);
        if let Some(broker) = broker {
            sys::rd_kafka_AdminOptions_set_broker(options.0, broker, ptr::null_mut(), 0);
        }
        let queue = Owned::new(sys::rd_kafka_queue_new(client.native_ptr()), sys::rd_kafka_queue_destroy)?;
        send(options.0, queue.0);
        // librdkafka always replies within the request's timeout.
        let event = Owned::new(sys::rd_kafka_queue_poll(queue.0, -1), sys::rd_kafka_event_destroy)?;
        check(sys::rd_kafka_event_error(event.0), sys::rd_kafka_event_error_string(event.0))?;
        Ok(event)
    }
}

/// # Safety
///
/// `list` must return an array, and write its length to the pointer that it is given.
unsafe fn first<T>(list: impl FnOnce(*mut usize) -> *mut *const T) -> Result<*const T, Refusal> {
    let mut count = 0;
    let items = list(&raw mut count);
    // SAFETY: the array has an item.
    if count > 0 { Ok(unsafe { *items }) } else { Err(invalid()) }
}

/// # Safety
///
/// `explanation` must be null or end in NUL.
unsafe fn check(code: sys::rd_kafka_resp_err_t, explanation: *const c_char) -> Result<(), Refusal> {
    match code.into() {
        RDKafkaErrorCode::NoError => Ok(()),
        // SAFETY: as the caller promises.
        code => Err(Refusal { code, explanation: unsafe { text(explanation) }.unwrap_or_default() }),
    }
}

/// # Safety
///
/// `start` must be null or end in NUL.
unsafe fn text(start: *const c_char) -> Option<String> {
    // SAFETY: as the caller promises.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_string_lossy().into_owned())
}

fn c_text(text: &str) -> Result<CString, Refusal> {
    CString::new(text).map_err(|_| invalid())
}

fn invalid() -> Refusal {
    Refusal { code: RDKafkaErrorCode::InvalidArgument, explanation: String::new() }
}
