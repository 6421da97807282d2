use super::*;

const CLEAN: [&str; 3] = ["2024-01-31T08:00:00Z a 1.5", "2024-01-31T08:00:00Z b 1200", "2024-01-31T08:05:00Z a -3"];

/// Reads a file in which `T0` and `T1` stand for the two times of [`CLEAN`].
fn read(file: &str, flags: &str) -> Result<Vec<String>> {
    readings(file.replace("T0", "2024-01-31T08:00:00Z").replace("T1", "2024-01-31T08:05:00Z"), flags)
}

#[track_caller]
fn assert_all_clean(files: &[&str]) {
    for file in files {
        assert_eq!(read(file, "").unwrap_or_else(|error| panic!("{file}\n{error}")), CLEAN, "{file}");
    }
}

#[test]
fn any_delimiter_and_decimal_mark_give_the_same_readings() {
    assert_all_clean(&[
        "time,node,value\nT0,a,1.5\nT0,b,1200\nT1,a,-3",
        "time\tnode\tvalue\nT0\ta\t1.5\nT0\tb\t1,200\nT1\ta\t\u{2212}3\n",
        "time;node;value\nT0;a;1,5\nT0;b;1.200\nT1;a;-3\n",
        "time;node;value\nT0;a;1.5\nT0;b;1'200.000\nT1;a;-3\n",
        "sep=|\ntime|node|value\nT0|a|15e-1\nT0|b|1 200\nT1|a|-3.0\n",
        "  time   node value\nT0 \t a 1.5 \nT0 \"b\" 1200\nT1 a -3\n",
        "\"time\", \"node\" , \"value\"\n\"T0\", \"a\", \"1,5\"\nT0, b\u{a0}, 1200\nT1, a, -3\n",
        "time,node,value,\nT0,a,1.5,\nT0,b,1200\nT1,a,-3,,\n",
    ]);
}

#[test]
fn titles_units_totals_comments_blank_rows_and_repeated_headers_are_passed_over() {
    assert_all_clean(&[
        "Speeds by time of day\n\nDate:,2024-02-01\ntime,node,value\nT0,a,1.5\n,,\n\nT0,b,1200\nT1,a,-3\n,,\n",
        "Report,,\n,,\ntime,node,value\nT0,a,1.5\n# it's \"odd\nT0,b,1200\n#gone\ntime,node,value\nT1,a,-3\n",
        "Date,2024-02-01\ntime,a,b\nT0,1.5,1200\nT1,-3,\n",
        "# value node time\n1.5 a T0\n1200 b T0\n-3 a T1\n",
        "time,node,value\n,,mph\nT0,a,1.5\nT0,b,1200\nT1,a,-3\nTotal,,1198.5\n",
        "time,a,b\n,-,-\nT0,1.5,1200\nT1,-3,-\n",
        "A title\nT0,a,1.5\nT0,b,1200\nT1,a,-3\n",
        "```csv\ntime,node,value\nT0,a,1.5\nT0,b,1200\nT1,a,-3\n```\n",
    ]);
}

#[test]
fn columns_are_found_by_usual_names_or_by_what_they_hold() {
    assert_all_clean(&[
        "Speed (mph),Sensor ID,TimeStamp\n1.5,a,T0\n1200,b,T0\n-3,a,T1\n",
        "id,ts,station,value,note\n1,T0,a,1.5,x\n2,T0,b,1200,x\n3,T1,a,-3,x\n",
        ",date,id,no2\n0,T0,a,1.5\n1,T0,b,1200\n2,T1,a,-3\n",
        "\"time\" \"node\" \"value\"\n\"1\" T0 a 1.5\n\"2\" T0 b 1200\n\"3\" T1 a -3\n",
        "Zeit;Ort;Wert\nT0;a;1,5\nT0;b;1200\nT1;a;-3\n",
        "date,time,node,value\n31/01/2024,8:00,a,1.5\n31/01/2024,8:00,b,1200\n31/01/2024,8:05,a,-3\n",
        "time,node,Index\nT0,a,1.5\nT0,b,1200\nT1,a,-3\n",
        "level_0,index,time,node,no2\n0,9,T0,a,1.5\n1,4,T0,b,1200\n2,6,T1,a,-3\n",
        "time,index,node,no2\nT0,0,a,1.5\nT0,1,b,1200\nT1,5,a,-3\n",
        ",a,b\nT0,1.5,1200\nT1,-3,NaN\n",
        "Unnamed: 0,time,a,b,note\n0,T0,1.5,1200,fine\n1,T1,-3,NA,odd\n",
    ]);
}

#[test]
fn json_rows_may_be_lines_an_array_nested_or_sparse() {
    assert_all_clean(&[
        "{\"time\":\"T0\",\"node\":\"a\",\"value\":1.5}\n{\"value\":\"1200\",\"node\":\"\\u0062\",\"time\":\"T0\"}\n\
         {\"time\":\"T1\",\"node\":\"b\",\"value\":NaN}\n{\"time\":\"T1\",\"node\":\"a\",\"value\":-3,\"x\":\"}\\\"\"}",
        "// export\n[\n {\n  \"time\": \"T0\",\n  \"a\": 1.5\n },\n {\"time\": \"T0\", \"b\": 1200},\n {\"time\": \"T1\", \"a\": -3},\n]",
    ]);
    let nested = read(r#"{"at": {"ns": 1706688000123456789}, "id": 7.0}"#, "--time-column at.ns");
    assert_eq!(nested.unwrap(), ["2024-01-31T08:00:00.123456Z 7"]);
}

#[test]
fn a_json_key_that_appears_late_is_not_lost() {
    let wide = "{\"time\":0,\"a\":1}\n".repeat(2000) + "{\"time\":1,\"b\":2}\n";
    assert_eq!(read(&wide, "").unwrap().last().unwrap(), "1970-01-01T00:00:01Z b 2");
    let long =
        "{\"time\":0,\"node\":\"a\"}\n".repeat(2000) + "{\"time\":1,\"node\":\"a\",\"unit\":\"m\",\"value\":2}\n";
    assert_refused(read(&long, ""), &["line 2001", "\"value\""]);
}

#[test]
fn lines_can_be_skipped_by_count_and_keep_their_numbers() {
    let file = format!("{}time,node\n0,a\n", "time,node,\"value\n".repeat(30_000));
    assert_eq!(read(&file, "--skip-lines 30000").unwrap(), ["1970-01-01T00:00:00Z a"]);
    assert_refused(read(&(file + "soon,a\n"), "--skip-lines 30000"), &["line 30003"]);
}

#[test]
fn names_are_text() {
    let read = read("time,node\n0,007\n0,7\n0,NA\n0,\"x, \"\"y\"\"\nz\"\n", "").unwrap();
    assert_eq!(read.iter().map(|line| &line[21..]).collect::<Vec<_>>(), ["007", "7", "NA", "x, \"y\"\nz"]);
}

#[test]
fn a_missing_value_is_no_reading_rather_than_an_activation() {
    let file =
        "time,node,value\nT0,a,1.5\nT0,a,\nT0,a,n/a\nT0,a,#DIV/0!\nT0,a,0.0\nT0,a,down\nT0,b,1200\nT1,a,-3\nT1,a,-1\n";
    assert_eq!(read(file, "--missing -1,0,down").unwrap(), CLEAN);
    assert_refused(read(file, ""), &["line 7", "\"down\"", "--missing"]);
    assert_eq!(read("time,node,value\nT0,a,\n", "").unwrap(), [""; 0]);
}

#[test]
fn a_value_column_is_found_although_its_first_rows_are_all_missing() {
    let file = format!("time,node,no2\n{}T0,a,1.5\n", "T0,b,NA\n".repeat(2000));
    assert_eq!(read(&file, "").unwrap(), [CLEAN[0]]);
    let file = format!("time,node,no2,note\n{}T0,a,1.5,x\n", "T0,b,NA,x\n".repeat(2000));
    assert_refused(read(&file, ""), &["\"no2\"", "--value-column"]);
}

#[test]
fn flags_name_columns_and_filter_rows() {
    let file = "7 8 1341100972 MT\n8 7 1341100973 RT\n7 7 1341100974 RE\n";
    let kept = ["2012-07-01T00:02:53Z 8"];
    assert_eq!(read(file, "--columns node,other,time,kind --where kind=RT").unwrap(), kept);
    assert_eq!(read(file, "--node-column 1 --no-value --where 4!=MT|RE").unwrap(), kept);
    assert_refused(read(file, ""), &["--columns"]);
    assert_refused(read(file, "--node-column 1"), &["column 2", "--value-column", "--no-value"]);
    assert_refused(read("time,node\n0,a\n", "--where kind=RT"), &["--where", "\"kind\"", "\"time\", \"node\""]);
}

#[test]
fn rows_are_counted_from_the_start_across_files_and_empty_rows() {
    let folder = Folder::with([("1.csv", "7,8\n1.5,2\n,\n3,4\n"), ("2.csv", "7,8\n5,\n")]);
    let read = folder.readings("--input @*.csv --start 2024-01-31 --interval 1h").unwrap();
    let read: Vec<_> = read.iter().map(|line| &line[11..]).collect();
    assert_eq!(read, ["00:00:00Z 7 1.5", "00:00:00Z 8 2", "02:00:00Z 7 3", "02:00:00Z 8 4", "03:00:00Z 7 5"]);
    assert_refused(folder.readings("--input @1.csv"), &["--start"]);
}

#[test]
fn what_cannot_be_told_is_refused_with_the_flag_that_settles_it() {
    for (file, words) in [
        ("time;node;value\nT0;a;1.234\n", &["line 2", "--decimal"][..]),
        ("time,node,value\nT0,a,\"1,234\"\n", &["line 2", "--decimal"]),
        ("time;node;value\nT0;a;1,5\nT0;a;2.5\n", &["line 3", "--decimal"]),
        ("time,node,speed,flow\nT0,a,1,2\n", &["\"speed\"", "\"flow\"", "--value-column"]),
        ("time,node,no2,o3\nT0,a,1,2\n", &["\"no2\"", "--value-column"]),
        ("time,code,no2\nT0,7,1\nT0,8,2\n", &["--node-column"]),
        ("time,a,a\nT0,1,2\n", &["two columns"]),
    ] {
        assert_refused(read(file, ""), words);
    }
    assert_eq!(read("time;node;value\nT0;b;1.200\n", "--decimal comma").unwrap(), [CLEAN[1]]);
}

#[test]
fn a_decimal_mark_far_down_the_file_settles_the_rows_above_it() {
    let file = format!("time;node;value\n{}T0;a;1,5\n", "T0;b;1.200\n".repeat(3000));
    assert_eq!(read(&file, "").unwrap()[0], CLEAN[1]);
    // Between tabs 1.200 is in no doubt, so the rest of the file is not searched.
    assert_refused(read(&file.replace(';', "\t"), ""), &["line 3002", "--decimal"]);
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (rows, fault) in [
        ("T0,a,1,5\n", "has 4"),
        ("T0,a\n", "has 2"),
        ("T0,,1\n", "name is empty"),
        (",a,1\n", "time is empty"),
        ("T0,a,12 mph\n", "\"12 mph\""),
        ("T0,a,inf\n", "finite"),
        ("T0,a,1e30\n", "beyond"),
        ("T0,\"a,1\nT0,b,2\n", "never closed"),
        ("T0,\"a,1\nT0,\"b\",2\n", "closing quote"),
    ] {
        assert_refused(read(&format!("time,node,value\n\nT0,\"x\ny\",1\n{rows}"), ""), &["line 5", fault]);
    }
    assert_refused(read("\n", ""), &["no table"]);
    assert_refused(read("{\"time\": 0, \"node\": \"a\"}\n{\"time\": 1,\n \"node\" \"a\"}\n", ""), &["line 3", "JSON"]);
    assert_refused(read("[{\"time\": 0, \"node\": \"a\"},", ""), &["not closed"]);
}

#[test]
fn a_sink_that_fails_is_not_given_the_batch_again() {
    let folder = Folder::with([("s", "time,node\n0,a\n5,a\n1,b\n")]);
    let (flags, context) = folder.flags("--input @s");
    let mut calls = 0;
    let names = Graph::from_pairs([("a", "b")], false).unwrap().names;
    let outcome = read_signal(&flags.signal, &context, &names, |batch| {
        calls += 1;
        Err(crate::Error::failure(batch.place(2)))
    });
    assert_refused(outcome, &["line 4"]);
    assert_eq!(calls, 1);
}

#[test]
fn positions_become_sightings_where_they_can_be_located() {
    for (last, is_good) in [("Total;;-2,5;4", true), ("soon;p;1;1", false)] {
        let folder = Folder::with([("t", format!("Time;Person;X;Y\n0,5;p;1,5;2\n1;q;-4;2\n1;r;;\n{last}\n"))]);
        let (flags, context) = folder.flags("--input @t");
        let mut seen = Vec::new();
        let outcome =
            read_positions(&flags.signal, &context, &|x, y| (x > 0.0).then_some(NodeId((x * y) as u32)), |batch| {
                seen.extend(
                    batch.readings.iter().map(|reading| (reading.time.0, reading.node.0, reading.who().is_some())),
                );
                assert!(batch.place(0).ends_with("line 2"));
                Ok(())
            });
        assert_eq!((outcome.is_ok(), seen), (is_good, vec![(500_000, 3, true)]));
    }
}

#[test]
fn labels_list_their_nodes_by_spaces_or_semicolons() {
    let labels = |file: &str| {
        let folder = Folder::with([("l", file)]);
        read_labels(&folder.0.path().join("l"), &LabelOptions::default(), &folder.flags("").1)
    };
    let read = labels("From,To,Sensors\n01/02/2024,13/02/2024,a 007\n0,60,Main St; b\n").unwrap();
    assert_eq!(
        (read[0].start.to_string(), &read[0].nodes),
        ("2024-02-01T00:00:00Z".into(), &vec!["a".into(), "007".into()])
    );
    assert_eq!(read[1].nodes, ["Main St", "b"]);
    assert_refused(labels("start,end,nodes\n60,0,a\n"), &["line 2", "ends before"]);
}

#[test]
fn a_column_has_one_role_apart_from_being_filtered_on() {
    assert_eq!(read("time,level\nT0,7\n", "--node-column level").unwrap(), ["2024-01-31T08:00:00Z 7"]);
    assert_eq!(read("time,a,b\nT0,1.5,1200\nT1,0,0\n", "--where a!=0").unwrap(), CLEAN[..2]);
    assert_eq!(read("Zeit,Ort,Wert\nT0,a,1.5\nT0,b,1200\n", "--where Ort=a").unwrap(), CLEAN[..1]);
    assert_refused(read("time,node,no2\nT0,a,1.5\n", "--where no2!=0"), &["\"no2\"", "--value-column"]);
    assert_refused(read("T0,a,1.5\n", "--where 2=a"), &["--node-column"]);
}

#[test]
fn a_row_with_a_time_is_no_header() {
    let at = |rest| format!("2024-01-31T08:00:00Z {rest}");
    assert_eq!(read("1706688000,station,15\n1706688000,a,4\n", "").unwrap(), ["station 15", "a 4"].map(at));
    assert_eq!(read("1706688000,12,15\n", "--layout wide").unwrap(), ["0 12", "1 15"].map(at));
}
