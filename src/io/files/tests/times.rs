use super::*;
use crate::io::fields::times::TimeParser;

fn parse(text: &str, zone: &str, format: Option<&str>) -> Result<String, String> {
    let parser = TimeParser::new(&zone.parse().unwrap(), format.map(|format| format.parse().unwrap()).as_ref());
    parser.parse(text).map(|time| time.to_string())
}

/// The times of a file with a row for node `a` at each of `times`.
fn column(times: &[&str], flags: &str) -> Result<Vec<String>> {
    let rows: String = times.iter().map(|time| format!("{time},a,1\n")).collect();
    Ok(readings(format!("time,node,value\n{rows}"), flags)?.iter().map(|line| line[..16].into()).collect())
}

#[test]
fn one_instant_is_read_however_it_is_written() {
    let spellings = "1706706300|1706706300000|1706706300000000|1706706300000000000|1706706300.0|1.7067063e9|\
        2024-01-31T13:05:00Z|2024-01-31 14:05|2024-01-31 18:35:00+0530|20240131T140500|2024/1/31 2:05 PM|\
        31.01.2024 14:05:00,000|31 Jan 2024 14:05|January 31, 2024, 2:05pm|31-JAN-24 14:05|2024-01-31 13:05:00 UTC|\
        Wed, 31 Jan 2024 13:05:00 GMT|Wed Jan 31 08:05:00 -0500 2024|2024-01-31T08:05[America/New_York]";
    for text in spellings.split('|') {
        assert_eq!(parse(text, "Europe/Zurich", None).as_deref(), Ok("2024-01-31T13:05:00Z"), "{text}");
    }
    for (text, format) in [
        ("31/01/24 14:05", "day-first"),
        ("1/31/2024 2:05 pm", "month-first"),
        ("45322.58680555", "excel"),
        ("202401311405", "%Y%m%d%H%M"),
        ("1706706300", "%s"),
    ] {
        assert_eq!(parse(text, "Europe/Zurich", Some(format)).as_deref(), Ok("2024-01-31T13:05:00Z"), "{text}");
    }
}

#[test]
fn fractions_are_exact_and_round_down() {
    let micros = |text, format| parse(text, "UTC", format).unwrap();
    assert_eq!(micros("0.3", None), "1970-01-01T00:00:00.3Z");
    assert_eq!(micros("-0.0000001", None), "1969-12-31T23:59:59.999999Z");
    assert_eq!(micros("1500", Some("ms")), "1970-01-01T00:00:01.5Z");
    assert_eq!(micros("1/31/2024 24:00", Some("month-first")), "2024-02-01T00:00:00Z");
}

#[test]
fn what_is_no_time_is_refused() {
    for text in ["", "soon", "2024-02-30", "08:00", "1e400", "NaN", "0001-01-01", "2024-01-31 8:00 EST", "1.2.3", "1:é"]
    {
        assert!(parse(text, "UTC", None).is_err(), "{text}");
    }
}

#[test]
fn a_value_alone_never_settles_the_order_of_day_and_month() {
    assert!(parse("31/01/2024", "UTC", None).unwrap_err().contains("--time-format day-first"));
    assert!(parse("Thu. 01/02/2024", "UTC", None).unwrap_err().contains("--time-format day-first"));
}

#[test]
fn any_row_of_any_file_settles_the_order_of_day_and_month() {
    let mut times = vec!["01/02/2024"; 3000];
    assert_refused(column(&times, ""), &["line 2", "day-first"]);
    times.push("1/13/2024");
    assert_eq!(column(&times, "").unwrap()[0], "2024-01-02T00:00");
    times.push("13/1/2024");
    assert_refused(column(&times, ""), &["line 3003"]);
    assert_eq!(column(&["02/02/2024"], "").unwrap(), ["2024-02-02T00:00"]);
    assert_refused(column(&["24/01/31"], ""), &["day-first"]);

    let folder = Folder::with([("1", "time,node\n01/02/2024,a\n"), ("2", "time,node\n13/02/2024,a\n")]);
    assert_eq!(folder.readings("--input @1 @2").unwrap()[0], "2024-02-01T00:00:00Z a");
}

#[test]
fn numbers_that_may_be_dates_are_refused() {
    assert_refused(column(&["20240131", "20240201"], ""), &["--time-format %Y%m%d ", "--time-format s"]);
    assert_refused(column(&["45322.5"], ""), &["--time-format excel"]);
    assert_eq!(column(&["45322", "60000"], "").unwrap()[0], "1970-01-01T12:35");
}

#[test]
fn the_hour_that_repeats_follows_the_order_of_the_rows() {
    let day = |clocks: &[&str]| clocks.iter().map(|clock| format!("2024-10-27T{clock}")).collect::<Vec<_>>();
    let placed = |clocks: &[&str]| {
        column(&day(clocks).iter().map(String::as_str).collect::<Vec<_>>(), "--timezone Europe/London").unwrap()
    };
    let mut local = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"];
    let mut universal = day(&["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]);
    universal[0] = "2024-10-26T23:30".into();
    assert_eq!(placed(&local), universal);
    local.reverse();
    universal.reverse();
    assert_eq!(placed(&local), universal);
    assert_eq!(placed(&["01:00", "01:00", "02:00"]), day(&["00:00", "01:00", "02:00"]));
    assert_eq!(placed(&["01:50", "01:10"]), day(&["00:50", "01:10"]));
}

#[test]
fn alone_a_time_that_occurs_twice_needs_a_time_nearby() {
    let parser = TimeParser::new(&"Europe/London".parse().unwrap(), None);
    assert!(parser.parse("2024-10-27 01:30").unwrap_err().contains("twice"));
    let near = parser.parse_near("2024-10-27 01:30", "2024-10-27T01:31:00Z".parse().ok());
    assert_eq!(near.unwrap().to_string(), "2024-10-27T01:30:00Z");
    assert!(parser.parse("2024-03-31 01:30").unwrap_err().contains("--timezone"));
}

#[test]
fn a_date_and_its_time_of_day_are_joined_or_refused_but_never_read_apart() {
    let eight = ["2024-01-31T08:00:00Z a"];
    for (file, doubt, flags) in [
        ("2024-01-31 8:00 a\n", "--time-column 2 if so", "--time-column 2"),
        ("date,time,node\n2024-01-31,0800,a\n", "--time-format s", "--time-format %F%n%H%M"),
    ] {
        assert_refused(readings(file, ""), &[doubt]);
        assert_eq!(readings(file, flags).unwrap(), eight, "{file}");
    }
    assert_eq!(readings("day,time,node\n2024-01-31,8:00,a\n", "").unwrap(), eight);
    assert_eq!(readings("date,time,node\nWed,2024-031 08:00,a\n", "--time-format %Y-%j%n%R").unwrap(), eight);
    let military = readings("date,time,node\n31/01/2024,0800,a\n", "--time-format day-first");
    assert_refused(military, &["\"0800\"", "time of day"]);
    let laps = readings("date,lap,node\n2024-01-31,3:45,a\n", "--time-column date");
    assert_eq!(laps.unwrap(), ["2024-01-31T00:00:00Z a"]);
}

#[test]
fn the_times_of_a_wide_table_may_come_last() {
    let others: String = (0..20).map(|node| format!("n{node},")).collect();
    let file = format!("{others}a,__index_level_0__\n{}1,2024-01-31T08:00\n", ",".repeat(20));
    assert_eq!(readings(file, "").unwrap(), ["2024-01-31T08:00:00Z a 1"]);
}

#[test]
fn a_column_of_hours_is_joined_to_its_dates_however_it_is_written() {
    for (header, date, eight, nine) in [
        ("Datum;Zeit", "31.01.2024", "08:00", "09:00"),
        ("date;hour", "2024-01-31", "8", "9"),
        ("date;Hour Ending", "01/31/2024 12:00:00 AM", "08", "09"),
        ("date;hr", "2024-01-31T00:00:00.000", "8 AM", "9 AM"),
        ("date;hour", "2024-01-31T00:00:00Z", "8.0", "9.0"),
        ("date;hour", "2024-01-31", "0800", "0900"),
        ("date;hour", "2024-01-31", "8-9", "9-10"),
        ("date;time", "2024-01-31", "8", "9"),
        ("date;count_hour_local", "2024-01-31", "8", "9"),
        ("date;slot", "2024-01-31", "8:00-8:59", "9:00-9:59"),
        ("date;time", "2024-01-31", "08:00-09:00", "09:00-10:00"),
        ("date;period", "2024-01-31", "8:00 am – 9:00 am", "9:00 am – 10:00 am"),
        ("date;start_time", "2024-01-31", "8:00", "9:00"),
        ("year;month;day;hour", "2024;1;31", "8", "9"),
        ("date;hour;minute", "2024-01-31", "8;0", "9;0"),
    ] {
        let expected = ["2024-01-31T08:00:00Z a 1", "2024-01-31T09:00:00Z a 2"];
        for file in [
            format!("{header};a\n{date};{eight};1\n{date};{nine};2\n"),
            format!("node;{header};no2\na;{date};{eight};1\na;{date};{nine};2\n"),
        ] {
            assert_eq!(readings(&file, "").unwrap_or_else(|error| panic!("{file}{error}")), expected, "{file}");
        }
    }
}

#[test]
fn a_whole_day_of_hours_needs_no_name_and_hour_24_is_the_next_midnight() {
    let rows: String = (1..=24).map(|hour| format!("2024-01-31,{hour},a,1\n")).collect();
    for flags in ["", "--time-column HE", "--time-column HE --time-format %F%n%H"] {
        let read = readings(format!("date,HE,node,value\n{rows}"), flags).unwrap();
        assert_eq!([&read[0], &read[23]], ["2024-01-31T01:00:00Z a 1", "2024-02-01T00:00:00Z a 1"], "{flags}");
    }
}

#[test]
fn a_pattern_for_the_date_alone_leaves_the_hour_to_its_column() {
    for (date, pattern) in [("20240131", "%Y%m%d"), ("31/01/24", "%d/%m/%y")] {
        for flags in ["", "--time-column hour"] {
            let read = readings(format!("date,hour,a\n{date},8,1\n"), &format!("--time-format {pattern} {flags}"));
            assert_eq!(read.unwrap(), ["2024-01-31T08:00:00Z a 1"]);
        }
    }
}

#[test]
fn a_table_with_a_column_for_each_time_is_refused() {
    assert_refused(readings("date,node,00:00,01:00,02:00\n2024-01-31,a,1,2,3\n", ""), &["reshape"]);
}

#[test]
fn a_row_of_totals_or_a_bad_cell_does_not_hide_the_hours() {
    let file = "date,HourDay,a\n2024-01-31,8,1\n2024-01-31,9,1\n2024-01-31,10,1\n";
    assert_eq!(readings(format!("{file}Total,27,3\n"), "").unwrap()[2], "2024-01-31T10:00:00Z a 1");
    for hour in ["", "late", "25"] {
        assert_refused(readings(format!("{file}2024-01-31,{hour},3\n"), ""), &["line 5", "HourDay"]);
    }
}

#[test]
fn other_small_numbers_beside_a_date_are_not_hours() {
    for file in [
        "date,node,hours\n2024-01-31,a,8\n2024-02-01,a,3\n",
        "date,node,lane,value\n2024-01-31,a,1,8\n2024-02-01,a,2,3\n",
        "date,node,downtime\n2024-01-31,a,8\n2024-02-01,a,3\n",
    ] {
        assert_eq!(readings(file, "").unwrap(), ["2024-01-31T00:00:00Z a 8", "2024-02-01T00:00:00Z a 3"], "{file}");
    }
    let rising = readings("date,node,hours\n2024-01-31,a,7\n2024-02-01,a,8\n", "").unwrap();
    assert_eq!(rising[1], "2024-02-01T00:00:00Z a 8");
    // The first rows are all at midnight, and the hour only repeats what the time says.
    let file = format!("time,hour,node\n{}2024-01-31T01:30:00,1,a\n", "2024-01-31T00:00:00,0,a\n".repeat(2000));
    assert_eq!(readings(file, "").unwrap()[2000], "2024-01-31T01:30:00Z a");
}

#[test]
fn a_range_or_an_interval_stands_for_its_start_and_an_offset_stays_one() {
    for text in [
        "2024-01-31 8:00-8:59",
        "2024-01-31 08:00 - 09:00",
        "2024-01-31T08:00/09:00",
        "2024-01-31T07:00:00Z/PT5M",
        "PT1H/2024-01-31T08:00:00Z",
        "2024-01-31T07:00/2024-01-31T08:00Z",
        "31.01.2024 08:00 - 31.01.2024 09:00",
        "2024-01-31T02:00-05:00",
    ] {
        assert_eq!(parse(text, "Europe/Zurich", None).as_deref(), Ok("2024-01-31T07:00:00Z"), "{text}");
    }
    let ranges = column(&["2024-01-31 06:00-07:00", "2024-01-31 06:00-07:00", "2024-01-31 07:00-08:00"], "");
    assert_eq!(ranges.unwrap()[1..], ["2024-01-31T06:00", "2024-01-31T07:00"]);
    let offsets = column(&["2024-01-31 06:00-07:00", "2024-01-31 06:30-07:00"], "");
    assert_eq!(offsets.unwrap(), ["2024-01-31T13:00", "2024-01-31T13:30"]);
}

#[test]
fn a_row_in_the_hour_that_the_clocks_skip_is_left_out() {
    let file = "date,hour,a\n2024-03-31,0,1\n2024-03-31,1,2\n2024-03-31,2,3\n";
    for flags in ["", "--time-column hour --time-format %F%n%H"] {
        let read = readings(file, &format!("--timezone Europe/London {flags}")).unwrap();
        assert_eq!(read, ["2024-03-31T00:00:00Z a 1", "2024-03-31T01:00:00Z a 3"]);
    }
}

#[test]
fn holidays_are_the_first_column_of_dates() {
    let holidays = |file: &str| {
        let dates =
            read_holidays(&Folder::with([("h", file)]).0.path().join("h"), &"Pacific/Auckland".parse().unwrap())?;
        Ok(dates.iter().map(ToString::to_string).collect::<Vec<_>>())
    };
    for file in [
        "2024-01-02\n2024-12-25\n",
        "date\n2024-01-02\n# a remark\n2024-12-25\n",
        "2024-01-02 Day after New Year\n2024-12-25 Christmas\n",
        "Feiertag;Datum\nBerchtoldstag;02.01.2024\nWeihnachten;25.12.2024\n",
        "day,date,name\nTue,02/01/2024,x\nWed,25/12/2024,y\n",
        "2024-01-01T11:00:00Z\n2024-12-25T00:00:00+13:00\n",
    ] {
        assert_eq!(holidays(file).unwrap(), ["2024-01-02", "2024-12-25"], "{file}");
    }
    for bad in ["soon", "20241225", "01/02/2024", "2024-02-30"] {
        assert_refused(holidays(&format!("2024-01-02\n{bad}\n")), &["line 2", "2024-12-25"]);
    }
}
