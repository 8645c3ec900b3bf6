use crate::tb;

#[test]
fn each_refusal_is_one_line_with_cause_and_remedy() {
    for (arguments, expected) in [
        ("solve curent-mirror", "did you mean \"current-mirror\"?"),
        ("solve flux-qubit --set alhpa=1", "did you mean \"alpha\"?"),
        ("solve flux-qubit --set EJ=-1", "EJ: the value must be positive"),
        ("solve flux-qubit --set ECJ=0", "ECJ: the value must be positive"),
        ("solve flux-qubit --set EJ=nan", "not a finite number"),
        ("solve current-mirror --set nb=1", "from 2 to"),
        ("solve flux-qubit --cutoff 0 --levels 3", "raise the cutoff"),
        ("solve flux-qubit --cutoff 100000", "lower it"),
        ("solve current-mirror --set nb=5 --cutoff 9 --max-memory 4GiB", "the largest cutoff that fits is 5"),
        ("solve current-mirror --set nb=300 --cutoff 1", "too many to sum"),
        ("solve flux-qubit --output no/such/folder.json", "choose a folder that exists"),
        ("solve flux-qubit --output levels.xls", "names no format"),
    ] {
        let run = tb(arguments);
        assert_eq!(
            (run.status, run.stdout.as_str(), run.stderr.lines().count()),
            (Some(1), "", 1),
            "{arguments}"
        );
        assert!(run.stderr.contains(expected), "{arguments}: {}", run.stderr);
    }
}

#[test]
fn wrong_usage_has_status_2() {
    for arguments in [
        "",
        "solve",
        "solve flux-qubit --levels 0",
        "solve flux-qubit --set EJ",
        "solve flux-qubit --max-memory 8",
    ] {
        assert_eq!(tb(arguments).status, Some(2), "{arguments}");
    }
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert!(!tb("solve flux-qubit --set \u{1b}[2J=1").stderr.contains('\u{1b}'));
}
