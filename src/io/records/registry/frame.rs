//! Confluent's framing: the schema's id before the payload, or in a header.

use std::fmt;

use crate::io::records::error::{Decoded, Fault};

/// The header that newer clients use in place of a prefix.
pub const SCHEMA_HEADER: &str = "__value_schema_id";

/// How a record names its schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SchemaId {
    Number(u32),
    Guid(u128),
}

impl SchemaId {
    /// The id at the front of `bytes`, and what follows it.
    fn split(bytes: &[u8]) -> Option<(Self, &[u8])> {
        match bytes.split_first()? {
            (0, rest) => rest.split_first_chunk().map(|(id, rest)| (Self::Number(u32::from_be_bytes(*id)), rest)),
            (1, rest) => rest.split_first_chunk().map(|(id, rest)| (Self::Guid(u128::from_be_bytes(*id)), rest)),
            _ => None,
        }
    }

    /// Where the registry has the schema.
    pub(super) fn path(self) -> String {
        match self {
            Self::Number(number) => format!("/schemas/ids/{number}"),
            Self::Guid(guid) => format!("/schemas/guids/{}", apache_avro::Uuid::from_u128(guid)),
        }
    }
}

impl fmt::Display for SchemaId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => write!(f, "schema {number}"),
            Self::Guid(guid) => write!(f, "schema {}", apache_avro::Uuid::from_u128(guid)),
        }
    }
}

/// A record that names its schema.
pub struct Frame<'a> {
    pub id: SchemaId,
    /// The payload, less any id.
    pub body: &'a [u8],
    /// What follows the id in the header, if that is where it is.
    pub(super) rest_of_header: Option<&'a [u8]>,
}

impl<'a> Frame<'a> {
    /// The frame, if there is one. The header wins, since a bare Avro payload may begin with any byte.
    #[inline]
    pub fn find(payload: &'a [u8], header: Option<&'a [u8]>) -> Decoded<Option<Self>> {
        let Some(header) = header else {
            // The registry's ids are positive Java integers. This keeps most other binary data out.
            let prefix = SchemaId::split(payload).filter(|(id, _)| !matches!(id, SchemaId::Number(0 | 0x8000_0000..)));
            return Ok(prefix.map(|(id, body)| Self { id, body, rest_of_header: None }));
        };
        let (id, rest) = SchemaId::split(header).ok_or_else(|| {
            Fault::Malformed
                .because(format_args!("the header {SCHEMA_HEADER} holds no schema id; correct the producer"))
        })?;
        Ok(Some(Self { id, body: payload, rest_of_header: Some(rest) }))
    }
}
