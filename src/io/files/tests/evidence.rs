//! Columns that are chosen by what they hold, and values that are not plain numbers.

use super::*;

/// The readings as `node value`, from a file in which `T0`, `T1` and `T2` are times.
fn read(file: &str, flags: &str) -> Result<String> {
    let file =
        (0..3).fold(file.to_owned(), |file, n| file.replace(&format!("T{n}"), &format!("2024-01-31T08:0{n}:00Z")));
    Ok(readings(file, flags)?.iter().map(|line| &line[21..]).collect::<Vec<_>>().join(", "))
}

/// What `check` would show of a signal, under a graph that is a path from 1 to 5.
fn account(file: &str, flags: &str) -> table::Account {
    let folder = Folder::with([("s", file)]);
    let (flags, context) = folder.flags(&format!("--input @s {flags}"));
    let graph = Graph::from_pairs([("1", "2"), ("2", "3"), ("3", "4"), ("4", "5")], false).unwrap();
    examine_signal(&flags.signal, &context, &graph, &mut |_| Ok(())).unwrap().remove(0)
}

fn roles(file: &str, flags: &str) -> String {
    let roles: Vec<_> = account(file, flags).columns.iter().map(|(what, column)| format!("{what}: {column}")).collect();
    roles.join("; ").replace("column ", "").replace('"', "")
}

#[test]
fn the_node_is_the_column_that_matches_the_graph() {
    for file in [
        "time,name,host,value\nT0,cpu,a,1\nT0,cpu,b,2\n",
        "time,station,code,value\nT0,Main St,a,1\nT0,High St,b,2\n",
        "time,sensor,station,value\nT0,x1,a,1\nT0,x2,b,2\n",
        "time,id,where,value\nT0,7001,a,1\nT0,7002,b,2\n",
    ] {
        assert_eq!(read(file, "").unwrap(), "a 1, b 2", "{file}");
    }
    assert_eq!(read("time,node,other\nT0,x,a\n", "").unwrap(), "x");
    let counted = "id,time,loop_no,value\n1,0,3,9\n2,0,4,9\n3,60,3,9\n";
    assert_eq!(roles(counted, ""), "time: time; node: loop_no; value: value; unread: id");
}

#[test]
fn the_time_is_the_column_that_tells_the_rows_apart() {
    let rows =
        |dates: [&str; 3]| -> String { (0..3).map(|n| format!("{},2024-01-31 08:0{n},1,5\n", dates[n])).collect() };
    for first in ["2024-01-31", "2024-02-05 12:00"] {
        let file = format!("date,taken,node,value\n{}", rows([first; 3]));
        assert!(roles(&file, "").ends_with("time: taken; unread: date"), "{}", roles(&file, ""));
        assert!(account(&file, "--time-column date").advice[0].contains("--time-column 2"));
    }
    let daily = format!("date,loaded,node,value\n{}", rows(["2024-01-28", "2024-01-29", "2024-01-30"]));
    assert!(roles(&daily, "").starts_with("time: date"));
}

#[test]
fn the_time_is_the_column_with_a_steady_cadence() {
    let rows: String =
        (0..12).map(|n| format!("{},{},1,5\n", 1_700_090_000 + n * n, 1_700_000_000 + 300 * n)).collect();
    assert!(roles(&format!("created_at,taken,node,value\n{rows}"), "").contains("time: taken"));
    let named = account(&format!("time,taken,node,value\n{rows}"), "");
    assert!(named.columns[0].1.contains("time") && named.advice[0].contains("--time-column 2"));
    assert!(roles(&format!("created_at,taken,node,value\n{rows}"), "--no-value").starts_with("time: created_at"));
}

#[test]
fn an_id_is_not_the_value() {
    for other in ["callee_no", "empfaenger"] {
        let file = format!("node,{other},time\n1,2,0\n2,3,60\n4,3,120\n4,5,180\n");
        assert_eq!(roles(&file, ""), format!("time: time; node: node; unread: {other}"));
    }
    assert_eq!(roles("node,tweetId,time,no2\n1,900,0,4\n", ""), "time: time; node: node; value: no2; unread: tweetId");
    assert!(roles("node,cars,time\n1,2,0\n2,5,0\n3,3,0\n4,1,0\n", "").ends_with("value: cars"));
}

#[test]
fn only_a_state_that_is_on_is_an_activation() {
    assert_eq!(read("time,node,pir\nT0,a,ON\nT0,b,OFF\nT1,a,unavailable\nT1,b,\n", "").unwrap(), "a");
    assert_eq!(read("time,node,status\nT0,a,vacant\nT0,b,occupied\n", "").unwrap(), "b");
    assert_eq!(read("time,node,status\nT0,a,vacant\nT0,b,occupied\n", "--no-value").unwrap(), "a, b");
    assert_eq!(read("time,node,alarm\nT0,a,N\nT0,b,Y\n", "").unwrap(), "b");
    assert_eq!(read("time,node,status\nT0,a,closed\nT0,b,closed\nT1,b,closed\n", "").unwrap(), "a, b, b");
    assert_eq!(read("time,node,state\nT0,a,21.5\nT0,b,unavailable\nT1,b,20\n", "").unwrap(), "a 21.5, b 20");
    assert_eq!(read("time,node,verified\nT0,a,no\nT0,b,yes\n", "").unwrap(), "a, b");
    assert_eq!(read("time,a,b\nT0,on,off\nT1,unknown,on\n", "").unwrap(), "a 1, b 0, b 1");
    assert_refused(read("time,node,value\nT0,a,55\nT0,b,off\n", ""), &["line 3", "--missing"]);
}

#[test]
fn one_unit_on_every_cell_is_dropped() {
    assert_eq!(read("time;a;b\nT0;1,5 °C;-2 °C\nT1;;1.200 °C\n", "").unwrap(), "a 1.5, b -2, b 1200");
    assert_eq!(read("time,node,humidity\nT0,a,45%\nT0,b,0\n", "").unwrap(), "a 45, b 0");
    assert_eq!(read("time,node,value\nT0,a,$12\nT0,b,-9\n", "--missing -9").unwrap(), "a 12");
    assert_eq!(read("time,node,latency\nT0,a,12ms\n", "").unwrap(), "a 12");
    assert_eq!(read("time,node,gate\nT0,a,12A\nT0,b,14A\n", "").unwrap(), "a, b");
    assert_refused(read("time,a\nT0,900 kB\nT1,1.2 MB\n", ""), &["line 3", "one unit"]);
    assert_refused(read("time,node,value\nT0,a,BEw=\n", ""), &["base64", "send numbers"]);
}

#[test]
fn a_column_that_tells_two_quantities_apart_is_named() {
    let rows: String =
        (0..8).map(|n| format!("{},{},1,{},{n}\n", n / 2 * 60, 100 + n, ["PM 10", "NO2"][n % 2])).collect();
    let file = format!("time,record,node,pollutant,value\n{rows}");
    assert!(account(&file, "").advice[0].ends_with("--where \"pollutant=PM 10\""), "{:?}", account(&file, "").advice);
    assert!(account(&file, "--where pollutant=NO2").advice.is_empty());
    let apart: String = (0..12).map(|n| format!("{},1,{}\n", n / 2 * 60 + n % 2, ["t,21", "h,80"][n % 2])).collect();
    assert!(account(&format!("time,node,kind,value\n{apart}"), "").advice[0].contains("--where kind=t"));
    let lanes: String = (0..12).map(|n| format!("{},1,{}\n", n / 2 * 60 + n % 2, ["in,61", "out,58"][n % 2])).collect();
    assert!(account(&format!("time,node,kind,value\n{lanes}"), "").advice.is_empty());
    let wide = "time,kind,1,2\n0,speed,60,61\n0,flow,5,6\n60,speed,60,61\n60,flow,5,6\n";
    assert!(account(wide, "").advice[0].contains("--where kind=speed"));
}

#[test]
fn a_typed_number_keeps_its_point_whatever_the_decimal_mark() {
    let file = r#"{"time": "T0", "a": 1.234, "b": "1.234"} {"time": "T1", "a": 2.5, "b": "2,5"}"#;
    for flags in ["", "--decimal comma"] {
        assert_eq!(read(file, flags).unwrap(), "a 1.234, b 1234, a 2.5, b 2.5");
    }
}

#[test]
fn the_numbers_in_file_names_are_sorted_by_value() {
    let folder = Folder::with([("part10.csv", "a\n10\n"), ("part2.csv", "a\n2\n")]);
    let read = folder.readings("--input @part*.csv --start 2024-01-31").unwrap();
    assert_eq!(read, ["2024-01-31T00:00:00Z a 2", "2024-01-31T00:05:00Z a 10"]);
}
