//! Tables as Parquet, a row group at a time.

use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::row::{Column, Kind, Rows, Value};

/// A row group is held in memory until it is written, so this bounds the memory.
const GROUP_ROWS: usize = 1 << 17;

pub struct Parquet<W: Write + Send> {
    writer: SerializedFileWriter<W>,
    columns: Vec<(Kind, Held)>,
}

/// One column of the row group to come. Only the list for its type is used.
#[derive(Default)]
struct Held {
    /// For each row, 1 if it has a value.
    present: Vec<i16>,
    integers: Vec<i64>,
    reals: Vec<f64>,
    flags: Vec<bool>,
    text: String,
    text_ends: Vec<usize>,
}

impl Held {
    fn push(&mut self, value: Value) {
        self.present.push(i16::from(!matches!(value, Value::Missing)));
        match value {
            Value::Text(text) => {
                self.text.push_str(text);
                self.text_ends.push(self.text.len());
            }
            Value::Count(count) => self.integers.push(count.cast_signed()),
            Value::Time(time) => self.integers.push(time.0),
            Value::Real(real) => self.reals.push(real),
            Value::Flag(flag) => self.flags.push(flag),
            Value::Missing => {}
        }
    }

    fn write(self, kind: Kind, mut column: SerializedColumnWriter) -> Result<()> {
        let present = Some(&self.present[..]);
        match kind {
            Kind::Text => {
                let text = Bytes::from(self.text);
                let mut start = 0;
                let cell = |end| ByteArray::from(text.slice(std::mem::replace(&mut start, end)..end));
                let cells: Vec<_> = self.text_ends.into_iter().map(cell).collect();
                column.typed::<ByteArrayType>().write_batch(&cells, present, None)
            }
            Kind::Count | Kind::Time => column.typed::<Int64Type>().write_batch(&self.integers, present, None),
            Kind::Real => column.typed::<DoubleType>().write_batch(&self.reals, present, None),
            Kind::Flag => column.typed::<BoolType>().write_batch(&self.flags, present, None),
        }?;
        column.close()
    }
}

impl<W: Write + Send> Parquet<W> {
    pub fn new(out: W, columns: &[Column]) -> io::Result<Self> {
        let field = |(name, kind): &Column| match kind {
            Kind::Text => format!("optional binary {name} (STRING);"),
            Kind::Count => format!("optional int64 {name};"),
            Kind::Real => format!("optional double {name};"),
            Kind::Time => format!("optional int64 {name} (TIMESTAMP(MICROS, true));"),
            Kind::Flag => format!("optional boolean {name};"),
        };
        let schema = format!("message ripplewatch {{ {} }}", columns.iter().map(field).collect::<String>());
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .build();
        let writer = SerializedFileWriter::new(out, Arc::new(parse_message_type(&schema)?), Arc::new(properties))?;
        Ok(Self { writer, columns: columns.iter().map(|&(_, kind)| (kind, Held::default())).collect() })
    }

    fn held_rows(&self) -> usize {
        self.columns[0].1.present.len()
    }

    fn write_group(&mut self) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for (kind, held) in &mut self.columns {
            std::mem::take(held).write(*kind, group.next_column()?.expect("the schema has these columns"))?;
        }
        group.close().map(drop)
    }
}

impl<W: Write + Send> Rows for Parquet<W> {
    fn add(&mut self, row: &[Value]) -> io::Result<()> {
        for ((_, held), &value) in self.columns.iter_mut().zip(row) {
            held.push(value);
        }
        if self.held_rows() == GROUP_ROWS {
            self.write_group()?;
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        if self.held_rows() > 0 {
            self.write_group()?;
        }
        Ok(self.writer.finish().map(drop)?)
    }
}
