//! `-h` shows the flags that most people need, and `--help` shows all of them.

use clap::Command;

/// The flags that `-h` shows for each command. Any other flag, and so any new one, is only in `--help`.
const COMMON_FLAGS: [(&str, &str); 13] = [
    ("demo", "loop speed out layout seed brokers listen"),
    (
        "check",
        "graph nodes input brokers topic time-column node-column value-column step preset direction model config json",
    ),
    (
        "detect",
        "graph nodes input brokers topic from model step preset normalize threshold direction directed timezone lateness",
    ),
    ("train", "out graph nodes input brokers topic from step preset direction directed timezone alerts-per-day k"),
    ("run", "config name brokers kafka-properties-file topic graph nodes model step lateness listen until-end webhook"),
    ("publish", "brokers kafka-properties-file topic input config speed format batch positions edges graph"),
    ("evaluate", "events labels step from until timezone"),
    ("report", "events out model title graph nodes step"),
    ("export", "out format events model graph nodes input step directed largest"),
    ("communities", "graph input step directed model component resolution out membership"),
    ("walk", "model nodes pattern surprise length count repeats seed out"),
    ("grid", "input out step cell-area timezone id-column x-column y-column"),
    ("simulate", "out layout seed history-days live-days"),
];

/// Changes `top` so that its help is the short one. It parses the same arguments as before.
///
/// Clap can hide a flag from the short help alone, but not the name of its variable, so this is only for `-h`.
pub fn shorten(top: Command) -> Command {
    let mut top = top.mut_args(|flag| flag.hide_short_help(true));
    for (name, common) in COMMON_FLAGS {
        top = top.mut_subcommand(name, |command| shorten_command(command, common));
    }
    top
}

fn shorten_command(command: Command, common: &str) -> Command {
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let name = command.get_name();
    let footer = format!("{examples}\n\nThese are the common flags. For all, run `ripplewatch {name} --help`.");
    command.after_help(footer).mut_args(|flag| {
        let shown = flag.get_long().is_none_or(|long| common.split(' ').any(|name| name == long));
        flag.hide_short_help(!shown).hide_env(true)
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Cli;

    fn help(top: Command, args: &[&str]) -> String {
        // With no terminal width, clap wraps at the maximum.
        let top = top.max_term_width(80);
        top.try_get_matches_from([&["ripplewatch"], args].concat()).unwrap_err().to_string()
    }

    #[test]
    fn the_short_help_of_every_command_has_at_most_60_lines_of_80_columns() {
        let top = Cli::command();
        let commands = top.get_subcommands().map(|command| vec![command.get_name(), "-h"]);
        for args in commands.chain([vec!["-h"]]) {
            let text = help(shorten(Cli::command()), &args);
            assert!(text.contains("Usage:") && text.lines().count() <= 60, "{} lines:\n{text}", text.lines().count());
        }
    }

    #[test]
    fn the_short_help_has_the_common_and_the_required_flags_and_the_long_help_has_all() {
        for command in Cli::command().get_subcommands().filter(|command| command.get_name() != "completions") {
            let name = command.get_name();
            let listed = COMMON_FLAGS.iter().find(|listed| listed.0 == name);
            let common: Vec<_> = listed.unwrap_or_else(|| panic!("add {name} to COMMON_FLAGS")).1.split(' ').collect();
            let short = help(shorten(Cli::command()), &[name, "-h"]);
            let long = help(Cli::command(), &[name, "--help"]);
            let mut shown = 0;
            for flag in command.get_arguments().filter(|flag| !flag.is_hide_set()) {
                let Some(word) = flag.get_long() else { continue };
                assert!(describes(&long, word), "{name} --help lacks --{word}");
                assert_eq!(describes(&short, word), common.contains(&word), "--{word} in:\n{short}");
                assert!(common.contains(&word) || !flag.is_required_set(), "{name} -h lacks --{word}");
                shown += usize::from(common.contains(&word));
            }
            assert_eq!(shown, common.len(), "COMMON_FLAGS names a flag that {name} does not have");
        }
    }

    /// Whether `help` has an entry for `flag`, and not only a mention of it.
    fn describes(help: &str, flag: &str) -> bool {
        let entries = help.split("\nExample").next().unwrap().lines();
        let mut names = entries.filter(|line| line.starts_with("  -") || line.starts_with("      --"));
        names.any(|line| line[6..].split([' ', '[']).next() == Some(&format!("--{flag}")))
    }
}
