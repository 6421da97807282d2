//! One partition's own queue of fetched records, taken many at a time.
//!
//! The rdkafka crate takes them one by one, with a clock reading and an allocation for each, and has no
//! wrapper for librdkafka's batch call. This is that wrapper.

#![allow(unsafe_code)]

use std::ffi::{CString, c_void};
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::thread::Thread;

use rdkafka::bindings as sys;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::RDKafkaErrorCode;

use super::context::Context;
use crate::types::prefetch::{AHEAD, prefetch};

const BATCH: usize = 512;

/// While nobody takes from it, it fills up to its bound and librdkafka stops fetching the partition.
pub struct Queue {
    queue: NonNull<sys::rd_kafka_queue_t>,
    /// The messages that we own. Those before `taken` have been destroyed.
    batch: Vec<*mut sys::rd_kafka_message_t>,
    taken: usize,
    /// librdkafka holds its address until the queue is dropped.
    waker: Box<Thread>,
    /// The client must outlive the queue and its messages.
    _consumer: Arc<BaseConsumer<Context>>,
}

// SAFETY: librdkafka lets any thread use a queue and destroy its messages, and these messages are ours alone.
unsafe impl Send for Queue {}

/// What comes next in a queue.
pub enum Next<'a> {
    /// A record.
    Record(Fetched<'a>),
    /// There is nothing more for now before this offset, which lies past any markers of transactions.
    End(i64),
    /// Fetching failed.
    Failed(RDKafkaErrorCode),
}

/// A record, borrowed from its queue.
#[derive(Clone, Copy)]
pub struct Fetched<'a>(&'a sys::rd_kafka_message_t);

impl Queue {
    /// Separates a partition from the consumer's common queue, which must happen before it is assigned.
    /// The calling thread is unparked whenever records arrive.
    pub(super) fn split(consumer: &Arc<BaseConsumer<Context>>, topic: &str, partition: i32) -> Option<Self> {
        unsafe extern "C" fn wake(_: *mut sys::rd_kafka_t, thread: *mut c_void) {
            // SAFETY: this is `waker`, which lives until `drop` has turned the callback off.
            unsafe { &*thread.cast::<Thread>() }.unpark();
        }
        let topic = CString::new(topic).ok()?;
        // SAFETY: the client is alive and the name ends in NUL.
        let queue =
            unsafe { sys::rd_kafka_queue_get_partition(consumer.client().native_ptr(), topic.as_ptr(), partition) };
        let waker = Box::new(std::thread::current());
        let batch = Vec::with_capacity(BATCH);
        let this = Self { queue: NonNull::new(queue)?, batch, taken: 0, waker, _consumer: Arc::clone(consumer) };
        // SAFETY: the queue is ours, and `wake` only reads what it is given.
        unsafe {
            sys::rd_kafka_queue_forward(queue, ptr::null_mut());
            sys::rd_kafka_queue_cb_event_enable(queue, Some(wake), ptr::from_ref(&*this.waker).cast_mut().cast());
        }
        Some(this)
    }

    /// What comes next, without taking it and without waiting.
    #[inline]
    pub fn peek(&mut self) -> Option<Next<'_>> {
        if self.taken == self.batch.len() {
            self.refill();
        }
        // SAFETY: messages from `taken` on are alive, and only `pop` and `drop` destroy them.
        let at = |ahead: usize| self.batch.get(self.taken + ahead).map(|&message| unsafe { &*message });
        // Another core fetched it, some thousands of records ago.
        if let Some(coming) = at(AHEAD) {
            prefetch(coming.payload);
        }
        let message = at(0)?;
        Some(match message.err {
            sys::rd_kafka_resp_err_t::RD_KAFKA_RESP_ERR_NO_ERROR => Next::Record(Fetched(message)),
            sys::rd_kafka_resp_err_t::RD_KAFKA_RESP_ERR__PARTITION_EOF => Next::End(message.offset),
            error => Next::Failed(error.into()),
        })
    }

    /// Takes what [`Queue::peek`] gave.
    #[inline]
    pub fn pop(&mut self) {
        if let Some(&message) = self.batch.get(self.taken) {
            self.taken += 1;
            // SAFETY: it is ours, no borrow outlives `&mut self`, and it is not used again.
            unsafe { sys::rd_kafka_message_destroy(message) };
        }
    }

    fn refill(&mut self) {
        self.taken = 0;
        // SAFETY: the vector has room for BATCH pointers, and the call says how many it wrote.
        unsafe {
            let count = sys::rd_kafka_consume_batch_queue(self.queue.as_ptr(), 0, self.batch.as_mut_ptr(), BATCH);
            self.batch.set_len(usize::try_from(count).unwrap_or(0));
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        while self.taken < self.batch.len() {
            self.pop();
        }
        // SAFETY: the callback runs under the queue's lock, so it is over once it has been turned off.
        unsafe {
            sys::rd_kafka_queue_cb_event_enable(self.queue.as_ptr(), None, ptr::null_mut());
            sys::rd_kafka_queue_destroy(self.queue.as_ptr());
        }
    }
}

impl<'a> Fetched<'a> {
    /// Its offset.
    pub fn offset(self) -> i64 {
        self.0.offset
    }

    /// Its key.
    pub fn key(self) -> Option<&'a [u8]> {
        // SAFETY: the bytes belong to the message.
        unsafe { bytes(self.0.key, self.0.key_len) }
    }

    /// Its value; `None` is a tombstone.
    pub fn payload(self) -> Option<&'a [u8]> {
        // SAFETY: the bytes belong to the message.
        unsafe { bytes(self.0.payload, self.0.len) }
    }

    /// Its Kafka timestamp, in milliseconds.
    pub fn timestamp(self) -> Option<i64> {
        // SAFETY: the message is alive, and the kind of timestamp need not be asked for.
        Some(unsafe { sys::rd_kafka_message_timestamp(self.0, ptr::null_mut()) }).filter(|&millis| millis != -1)
    }

    /// Its headers in order, as names and values. They are parsed only now.
    pub fn headers(self) -> impl Iterator<Item = (&'a [u8], Option<&'a [u8]>)> {
        let mut headers = ptr::null_mut();
        // SAFETY: the message is alive and owns the list. On an error the pointer stays null.
        unsafe { sys::rd_kafka_message_headers(self.0, &raw mut headers) };
        (0..).map_while(move |index| {
            let mut name = ptr::null();
            let mut value = ptr::null();
            let mut len = 0;
            let list = NonNull::new(headers)?.as_ptr();
            // SAFETY: past the end the name stays null. Otherwise it ends in NUL, and both belong to the list.
            unsafe {
                sys::rd_kafka_header_get_all(list, index, &raw mut name, &raw mut value, &raw mut len);
                (!name.is_null()).then(|| (std::ffi::CStr::from_ptr(name).to_bytes(), bytes(value, len)))
            }
        })
    }
}

/// # Safety
///
/// Unless `start` is null, `len` bytes from it must stay unchanged for `'a`.
unsafe fn bytes<'a>(start: *const c_void, len: usize) -> Option<&'a [u8]> {
    // SAFETY: as the caller promises.
    (!start.is_null()).then(|| unsafe { std::slice::from_raw_parts(start.cast(), len) })
}
