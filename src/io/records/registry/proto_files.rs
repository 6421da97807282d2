//! Compiles a registry's `.proto` files, keeping only what decoding needs.

use std::collections::HashMap;

use base64::Engine;
use prost::Message;
use prost_reflect::FileDescriptor;
use prost_reflect::prost_types::field_descriptor_proto::Type;
use prost_reflect::prost_types::{DescriptorProto, EnumDescriptorProto, FileDescriptorProto, UninterpretedOption};
use protox::file::{File, FileResolver, GoogleFileResolver};

use super::Source;

/// The registry gives the schema itself no file name.
const ROOT_FILE: &str = "schema in the registry";
/// Confluent's clients take these folders as known, and do not register them as references.
const ASSUMED_FOLDERS: [&str; 2] = ["confluent/", "google/type/"];
const ASSUMED_PACKAGES: [&str; 2] = ["confluent.type.", "google.type."];
const ASSUMED_ENUMS: [&str; 3] = ["google.type.CalendarPeriod", "google.type.DayOfWeek", "google.type.Month"];

pub fn compile(text: &str, references: &[Source]) -> Result<FileDescriptor, String> {
    let imports = references.iter().map(|source| (source.name.clone(), source.text.clone()));
    let files = Files(imports.chain([(ROOT_FILE.into(), text.into())]).collect());
    let mut compiler = protox::Compiler::with_file_resolver(files);
    let pool = compiler.open_file(ROOT_FILE).map_err(|cause| cause.to_string())?.descriptor_pool();
    pool.get_file_by_name(ROOT_FILE).ok_or_else(|| "it compiles to nothing".into())
}

/// The registry's files, and Google's well-known ones. Never the disk.
struct Files(HashMap<String, String>);

impl FileResolver for Files {
    fn open_file(&self, name: &str) -> Result<File, protox::Error> {
        GoogleFileResolver::new().open_file(name).or_else(|absent| {
            let mut file = parse(name, self.0.get(name).ok_or(absent)?)?;
            self.trim(&mut file);
            Ok(File::from_file_descriptor_proto(file))
        })
    }
}

/// A file is source text, or the compiled form in base64 that some clients register.
fn parse(name: &str, text: &str) -> Result<FileDescriptorProto, protox::Error> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(text).ok();
    match bytes.and_then(|bytes| FileDescriptorProto::decode(bytes.as_slice()).ok()) {
        Some(file) => Ok(FileDescriptorProto { name: Some(name.into()), ..file }),
        None => Ok(File::from_source(name, text)?.file_descriptor_proto().clone()),
    }
}

impl Files {
    /// Takes out the custom options, and every need for an assumed file that the registry did not give.
    fn trim(&self, file: &mut FileDescriptorProto) {
        let is_assumed = |import: &String| {
            ASSUMED_FOLDERS.iter().any(|folder| import.starts_with(folder)) && !self.0.contains_key(import)
        };
        let opaque = file.dependency.iter().any(|import| is_assumed(import) && import.contains("/type/"));
        file.dependency.retain(|import| !is_assumed(import));
        // These lists go by position. The registry has checked who may see what, so all can be public.
        (file.public_dependency, file.weak_dependency) = ((0..).take(file.dependency.len()).collect(), Vec::new());
        (file.options, file.source_code_info) = (None, None);
        file.service.clear();
        file.enum_type.iter_mut().for_each(trim_enum);
        for message in file.message_type.iter_mut() {
            trim_message(message, opaque);
        }
    }
}

/// With `opaque`, a field of an assumed type is kept as its raw bytes.
fn trim_message(message: &mut DescriptorProto, opaque: bool) {
    for options in message.options.iter_mut() {
        drop_custom(&mut options.uninterpreted_option);
    }
    for oneof in message.oneof_decl.iter_mut() {
        oneof.options = None;
    }
    message.enum_type.iter_mut().for_each(trim_enum);
    for inner in message.nested_type.iter_mut() {
        trim_message(inner, opaque);
    }
    for field in &mut message.field {
        for options in field.options.iter_mut() {
            drop_custom(&mut options.uninterpreted_option);
        }
        let kind = field.type_name().trim_start_matches('.');
        if opaque && ASSUMED_PACKAGES.iter().any(|package| kind.starts_with(package)) {
            field.set_type(if ASSUMED_ENUMS.contains(&kind) { Type::Int32 } else { Type::Bytes });
            field.type_name = None;
        }
    }
}

fn trim_enum(choices: &mut EnumDescriptorProto) {
    for options in choices.options.iter_mut() {
        drop_custom(&mut options.uninterpreted_option);
    }
    for choice in choices.value.iter_mut() {
        choice.options = None;
    }
}

fn drop_custom(options: &mut Vec<UninterpretedOption>) {
    options.retain(|option| option.name.iter().all(|part| !part.is_extension));
}
