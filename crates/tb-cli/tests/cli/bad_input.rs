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
        (
            "solve current-mirror --set nb=5 --cutoff 9 --max-memory 4GiB --no-symmetry",
            "the largest cutoff that fits is 5",
        ),
        ("solve current-mirror --set nb=300 --cutoff 1", "too many to sum"),
        ("solve flux-qubit --output no/such/folder.json", "choose a folder that exists"),
        ("solve missing.yaml", "no such file"),
        (
            "solve current-mirror --set nb=5 --ncut 9 --max-memory 16GiB --levels 2",
            "the largest that fits is the box with ncut",
        ),
        ("solve transmon --set flux1=0.5", "has no loop"),
        ("sweep current-mirror --vary nb=2:40:39 --output no/such/folder.csv", "choose a folder that exists"),
        ("sweep transmon --vary EJ=1:2:9999 --vary EC=1:2:9999", "use fewer"),
        ("elements transmon --operator phi1", "use sin0"),
        ("coherence transmon --q-capacitive 0", "must be positive"),
        ("wavefunction transmon --along 2", "from 1 to 1"),
        ("solve transmon --plot levels.pdf", "use .svg or .png"),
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
        "solve transmon --method charge --cutoff 3",
        "sweep transmon --vary EJ=1:2",
        "solve flux-qubit --max-memory 8",
    ] {
        assert_eq!(tb(arguments).status, Some(2), "{arguments}");
    }
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert!(!tb("solve flux-qubit --set \u{1b}[2J=1").stderr.contains('\u{1b}'));
}
