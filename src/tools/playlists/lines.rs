//! A file with a sequence on each line, to lists of names.

use crate::error::{Error, Result};
use crate::io::files::{SignalOptions, Source, Text};

/// What may separate items, the least likely to be part of a name first.
const SIGNS: [char; 4] = ['\t', ';', '|', ','];

/// Calls `visit` with the items of each sequence in `source`. Its errors get the file and line.
pub fn read(source: &Source, options: &SignalOptions, mut visit: impl FnMut(&[String]) -> Result<()>) -> Result<()> {
    let mut lines = Vec::new();
    Text::open(source, options.encoding, "--encoding")?.for_each_line(|number, line| {
        let is_comment = line.split_whitespace().next().is_none_or(|first| first == "#");
        if number > options.skip_lines.unwrap_or(0) && !is_comment {
            lines.push((number, line.trim().to_owned()));
        }
        Ok(())
    })?;
    let lines = lines.get(usize::from(options.header == Some(true))..).unwrap_or_default();
    let place = |number: &u64| format!("{source}, line {number}");
    if options.delimiter.is_none() && is_json(lines) {
        for (number, line) in lines {
            json_items(line).and_then(|items| visit(&items)).map_err(|error| error.at(place(number)))?;
        }
        return Ok(());
    }
    let sign = match options.delimiter {
        Some(delimiter) => delimiter.sign(),
        None => find_sign(lines).map_err(|(number, fault)| fault.at(place(&number)))?,
    };
    if let Some((number, line)) = lines.first().filter(|_| options.header.is_none())
        && items(line, sign).is_ok_and(|items| is_header(&items))
    {
        let remedy = "give one sequence a line, and --header true to skip this line or --header false to read it";
        return Err(Error::failure(format!("this looks like the header of a table; {remedy}")).at(place(number)));
    }
    for (number, line) in lines {
        items(line, sign).and_then(|items| visit(&items)).map_err(|error| error.at(place(number)))?;
    }
    Ok(())
}

/// Whether the file is meant as JSON. If some of it is not a list a line, it must not be split at its commas.
fn is_json(lines: &[(u64, String)]) -> bool {
    let opening = lines.iter().filter(|(_, line)| line.starts_with(['[', '{'])).count();
    2 * opening > lines.len() || lines.first().is_some_and(|(_, line)| matches!(line.as_str(), "[" | "{"))
}

/// The sign that most lines hold outside quotes, or a space if no line holds any.
fn find_sign(lines: &[(u64, String)]) -> Result<char, (u64, Error)> {
    let holds = |line: &str, sign| line.split('"').step_by(2).any(|unquoted| unquoted.contains(sign));
    let with = |sign| lines.iter().filter(move |(_, line)| holds(line, sign));
    let separated = lines.iter().filter(|(_, line)| holds(line, ' ') || SIGNS.iter().any(|&sign| holds(line, sign)));
    let separated = separated.count();
    if let Some(sign) = SIGNS.into_iter().find(|&sign| 2 * with(sign).count() > separated) {
        return Ok(sign);
    }
    match SIGNS.into_iter().find_map(|sign| Some((sign, with(sign).next()?.0))) {
        Some((sign, line)) => {
            let fault = format!("this line holds {sign:?} and most do not; say what separates items with --delimiter");
            Err((line, Error::failure(fault)))
        }
        None => Ok(' '),
    }
}

/// A table with a row for each item would otherwise be read as many short sequences.
fn is_header(items: &[String]) -> bool {
    const WORDS: [&str; 8] = ["playlist", "sequence", "session", "position", "song", "track", "item", "node"];
    let is_title = |item: &String| {
        let word = item.to_ascii_lowercase();
        WORDS.contains(&word.trim_end_matches("id").trim_end_matches(['_', ' ', 's']))
    };
    items.iter().any(is_title)
}

/// The items of one line. Quotes are as in CSV, and empty cells at the end are a spreadsheet's padding.
fn items(line: &str, sign: char) -> Result<Vec<String>> {
    let mut items = Vec::new();
    let mut rest = line;
    let separates = |found: char| found == sign || (sign == ' ' && found.is_whitespace());
    while !rest.is_empty() {
        rest = rest.trim_start_matches(|found: char| found.is_whitespace() && (sign == ' ' || found != sign));
        let mut item = String::new();
        while let Some(quoted) = rest.strip_prefix('"') {
            let (inside, after) =
                quoted.split_once('"').ok_or_else(|| Error::failure("a quote is never closed; close it"))?;
            item.push_str(inside);
            item.extend(after.starts_with('"').then_some('"'));
            rest = after;
        }
        let (plain, after) = rest.split_once(separates).unwrap_or((rest, ""));
        items.push((item + plain).trim().to_owned());
        rest = after;
    }
    items.truncate(items.iter().rposition(|item| !item.is_empty()).map_or(0, |last| last + 1));
    Ok(items)
}

fn json_items(line: &str) -> Result<Vec<String>> {
    let refusal =
        || Error::failure("this is not a JSON list of names; give one list a line, or --delimiter if it is plain text");
    let name = |item| match item {
        serde_json::Value::String(name) => Ok(name),
        // A float has lost its digits, and two names could become one.
        serde_json::Value::Number(number) if !number.is_f64() => Ok(number.to_string()),
        _ => Err(refusal()),
    };
    serde_json::from_str::<Vec<_>>(line).map_err(|_| refusal())?.into_iter().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sequences(text: &str) -> Result<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let mut found = Vec::new();
        read(&Source::new(file.path()), &SignalOptions::default(), |items| {
            found.push(items.join(">"));
            Ok(())
        })?;
        Ok(found.join(" / "))
    }

    #[test]
    fn every_usual_separator_gives_the_same_sequences() {
        for text in [
            "# radio\n\"a b\"  007 #c\n\n7 #c \n",
            "\u{feff}a b, 007, #c\r\n7,#c,\r\n",
            "a b\t007\t#c\n7\t#c\t\n",
            "\"a b\";\"007\";\"#c\"\n7;#c",
            "[\"a b\", \"007\", \"#c\"]\n[7, \"#c\"]\n",
        ] {
            assert_eq!(sequences(text).unwrap(), "a b>007>#c / 7>#c", "{text:?}");
        }
        assert_eq!(sequences("\"Hey, \"\"Jude\"\"\",12\" mix\n").unwrap(), "Hey, \"Jude\">12\" mix");
    }

    #[test]
    fn what_could_be_misread_is_refused_with_its_line() {
        for (text, words) in [
            ("a b\nc,d e\nf g\n", "line 2: this line holds ','"),
            ("playlist_id,position,song\n1,1,a\n", "line 1: this looks like the header"),
            ("a b\n\"c d\n", "line 2: a quote is never closed"),
            ("[1]\n[[2]]\n", "line 2: this is not a JSON list"),
            ("[1, 2]\n[3, 4]\n[5, 6", "line 3: this is not a JSON list"),
            ("[[1, 2],\n[3, 4]]\n", "line 1: this is not a JSON list"),
            ("[\n  1,\n  2\n]\n", "line 1: this is not a JSON list"),
            ("{\"id\": 1, \"tracks\": [2, 3]}\n", "line 1: this is not a JSON list"),
            ("[18446744073709551616, 18446744073709551617]\n", "line 1: this is not a JSON list"),
        ] {
            let refusal = sequences(text).unwrap_err().to_string();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
