//! A Parquet file as rows, read a slice of each column at a time.

use std::fs::File;

use jiff::Timestamp;
use jiff::tz::Offset;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::Row;
use super::guard::guarded;
use crate::error::{Error, Result};
use crate::io::files::{Progress, Source};

/// About how many cells are decoded at once.
const SLICE_CELLS: usize = 1 << 15;

pub struct Parquet {
    source: Source,
    file: SerializedFileReader<File>,
    pub names: Row,
    next_group: usize,
    columns: Vec<Column>,
    /// The next row of the slice, and how many it has.
    at: usize,
    len: usize,
    line: u64,
    progress: Progress,
}

/// One leaf column of the current row group.
struct Column {
    reader: ColumnReader,
    schema: ColumnDescPtr,
    /// A cell for each row of the slice.
    cells: Row,
}

impl Parquet {
    pub fn new(source: Source, file: File) -> Result<Self> {
        let file = guarded(|| SerializedFileReader::new(file)).map_err(|cause| unreadable(&source, &cause))?;
        let about = file.metadata().file_metadata();
        // The items of a list lie two levels below its name.
        let name = |column: &ColumnDescPtr| match column.path().parts() {
            [list, ..] if column.max_rep_level() > 0 => list.clone(),
            parts => parts.join("."),
        };
        let names = about.schema_descr().columns().iter().map(name).collect();
        let progress = Progress::new(format!("reading {source}"), about.num_rows().unsigned_abs());
        Ok(Self { source, file, names, next_group: 0, columns: Vec::new(), at: 0, len: 0, line: 0, progress })
    }

    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        if self.at == self.len {
            self.len = guarded(|| self.next_slice()).map_err(|cause| unreadable(&self.source, &cause))?;
            self.at = 0;
            self.progress.advance(self.len as u64);
            if self.len == 0 {
                return Ok(false);
            }
        }
        self.line += 1;
        row.reset(self.line);
        for column in &self.columns {
            let is_float =
                matches!(column.reader, ColumnReader::FloatColumnReader(_) | ColumnReader::DoubleColumnReader(_));
            row.push_typed(column.cells.cell(self.at), is_float);
        }
        self.at += 1;
        Ok(true)
    }

    fn next_slice(&mut self) -> Result<usize, ParquetError> {
        loop {
            let rows = (SLICE_CELLS / self.names.len().max(1)).max(16);
            for column in &mut self.columns {
                column.read(rows)?;
            }
            let len = self.columns.first().map_or(0, |column| column.cells.len());
            if self.columns.iter().any(|column| column.cells.len() != len) {
                return Err(ParquetError::General("its columns differ in length".into()));
            }
            if len > 0 || self.next_group == self.file.num_row_groups() {
                return Ok(len);
            }
            let group = self.file.get_row_group(self.next_group)?;
            let open = |(at, schema): (usize, &ColumnDescPtr)| {
                Ok(Column { reader: group.get_column_reader(at)?, schema: schema.clone(), cells: Row::default() })
            };
            let schemas = self.file.metadata().file_metadata().schema_descr().columns();
            self.columns = schemas.iter().enumerate().map(open).collect::<Result<_, ParquetError>>()?;
            self.next_group += 1;
        }
    }
}

fn unreadable(source: &Source, cause: &str) -> Error {
    Error::failure(format!("cannot read {source}: {cause}; write it again, compressed with snappy, zstd, gzip or lz4"))
}

impl Column {
    fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        let schema = &*self.schema;
        let kind = Kind::of(&self.schema);
        let mut slice = Slice { schema, rows, cells: &mut self.cells };
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => slice.read(reader, |truth, cells| cells.push_shown(truth)),
            ColumnReader::FloatColumnReader(reader) => slice.read(reader, |number, cells| cells.push_shown(number)),
            ColumnReader::DoubleColumnReader(reader) => slice.read(reader, |number, cells| cells.push_shown(number)),
            ColumnReader::Int32ColumnReader(reader) => slice.read(reader, |&number, cells| {
                kind.push(if kind == Kind::Unsigned { number.cast_unsigned().into() } else { number.into() }, cells);
            }),
            ColumnReader::Int64ColumnReader(reader) => slice.read(reader, |&number, cells| {
                kind.push(if kind == Kind::Unsigned { number.cast_unsigned().into() } else { number.into() }, cells);
            }),
            // Spark's old timestamps, which it writes in UTC.
            ColumnReader::Int96ColumnReader(reader) => {
                slice.read(reader, |time, cells| Kind::Instant(1000).push(time.to_micros().into(), cells))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                slice.read(reader, |bytes, cells| kind.push_bytes(bytes.data(), cells))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                slice.read(reader, |bytes, cells| kind.push_bytes(bytes.data(), cells))
            }
        }
    }
}

struct Slice<'c> {
    schema: &'c ColumnDescriptor,
    rows: usize,
    cells: &'c mut Row,
}

impl Slice<'_> {
    /// Fills the cells. A null is empty, and the items of a list are separated by semicolons.
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        push: impl Fn(&T::T, &mut Row),
    ) -> Result<(), ParquetError> {
        let mut defined = Vec::new();
        let mut repeated = Vec::new();
        let mut values = Vec::new();
        let (_, _, levels) = reader.read_records(self.rows, Some(&mut defined), Some(&mut repeated), &mut values)?;
        let mut values = values.iter();
        self.cells.reset(0);
        for level in 0..levels {
            if repeated.get(level).is_some_and(|&depth| depth > 0) {
                self.cells.reopen(';');
            }
            let is_null = defined.get(level).is_some_and(|&depth| depth < self.schema.max_def_level());
            match if is_null { None } else { values.next() } {
                Some(value) => push(value, self.cells),
                None => self.cells.push(""),
            }
        }
        Ok(())
    }
}

/// What the stored values of a column stand for. Each kind of time has the nanoseconds in its unit.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Unsigned,
    Decimal(i32),
    Uuid,
    Instant(i128),
    WallClock(i128),
    TimeOfDay(i128),
}

impl Kind {
    fn of(schema: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (schema.logical_type_ref(), schema.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) if time.is_adjusted_to_u_t_c => Self::Instant(nanos(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => Self::WallClock(nanos(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay(nanos(&time.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Instant(1_000_000),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Instant(1000),
            (_, ConvertedType::DATE) => Self::WallClock(86_400_000_000_000),
            (_, ConvertedType::DECIMAL) => Self::Decimal(schema.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn push(self, number: i128, cells: &mut Row) {
        let stamp = |unit| Timestamp::from_nanosecond(number.checked_mul(unit)?).ok();
        let pushed = match self {
            Self::Instant(unit) => stamp(unit).map(|stamp| cells.push_shown(stamp)),
            Self::WallClock(unit) => stamp(unit).map(|stamp| cells.push_shown(Offset::UTC.to_datetime(stamp))),
            Self::TimeOfDay(unit) => stamp(unit).map(|stamp| cells.push_shown(Offset::UTC.to_datetime(stamp).time())),
            Self::Decimal(scale @ 1..) => return cells.push_shown(format_args!("{number}e-{scale}")),
            _ => return cells.push(itoa::Buffer::new().format(number)),
        };
        pushed.unwrap_or_else(|| cells.push("out of range"));
    }

    fn push_bytes(self, bytes: &[u8], cells: &mut Row) {
        let number = |sign: i128| bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte));
        match (self, str::from_utf8(bytes)) {
            (Self::Decimal(_), _) if (1..=16).contains(&bytes.len()) => {
                self.push(number(-i128::from(bytes[0] >> 7)), cells)
            }
            (Self::Uuid, _) if bytes.len() == 16 => {
                let hex = format!("{:032x}", number(0));
                cells.push(&[&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"));
            }
            (Self::Plain, Ok(text)) => cells.push(text),
            _ => cells
                .push_shown(format_args!("0x{}", bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>())),
        }
    }
}
