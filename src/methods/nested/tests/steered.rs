//! Commands, breakpoints, and resuming from a session.

use super::{options, problem};
use model::event::{
    Breakpoint, Checkpoint, Command, Control, Event, Link, Method, Options, Pause, Report, Round, Status,
};
use model::filled;
use session::Session;

/// Every `x` is optimal, each with its own worst `p`, so it takes many rounds. The optimum is 0.
const SLOW: &str =
    "var x in [0, 1]; var y in [-9, 9]; minimize f: y; subject to g{p in [0, 1]}: -(x - p)^2 <= y;";
const GAME: &str = "var x in [-1, 1]; follower { var y in [-1, 1]; minimize own: y^4/2 - x*y^2; }
                    maximize lead: x - x*y - 10*y^2;";

fn loose() -> Options {
    filled!(Options { abs_gap: Some(2e-3), ..options() })
}

/// Sends `first` before the start, and at each pause the next of `then`, or a stop when there is none.
fn steer(text: &str, first: Vec<Command>, then: Vec<Vec<Command>>) -> (Report, Vec<Event>) {
    let (control, mut events, mut then) = (Control::default(), Vec::new(), then.into_iter());
    first.into_iter().for_each(|command| control.send(command));
    let mut observer = |event: Event| {
        if matches!(event, Event::Paused(_)) {
            then.next().map_or_else(
                || control.stop(),
                |commands| commands.into_iter().for_each(|command| control.send(command)),
            );
        }
        events.push(event);
    };
    let link = Link { control: control.clone(), observer: Some(&mut observer), ..Link::default() };
    (boxwood::internal::solve(&problem(text), &loose(), link), events)
}

fn rounds(events: &[Event]) -> usize {
    events.iter().filter(|event| matches!(event, Event::Nested(_))).count()
}

fn holds_zero(report: &Report) -> bool {
    report.lower.is_none_or(|lower| lower <= 0.0) && report.upper.is_none_or(|upper| upper >= 0.0)
}

#[test]
fn a_step_is_one_round() {
    let (report, events) = steer(SLOW, vec![Command::Pause], vec![vec![Command::Step]; 3]);
    assert_eq!((rounds(&events), report.status), (3, Status::Limit));
    assert!(holds_zero(&report) && report.lower.is_some());
}

#[test]
fn breakpoints_stop_at_an_incumbent_at_a_gap_and_inside_the_discretized_problem() {
    for (text, breakpoint) in [
        (SLOW, Breakpoint::Incumbent),
        (GAME, Breakpoint::Incumbent),
        (SLOW, Breakpoint::Depth(1)),
        (SLOW, Breakpoint::Gap(1e9)),
    ] {
        let (report, events) = steer(
            text,
            vec![Command::Break(7, breakpoint)],
            vec![vec![Command::Delete(None), Command::Resume]],
        );
        let pauses: Vec<_> = events.iter().filter(|event| matches!(event, Event::Paused(_))).collect();
        assert!(matches!(pauses[..], [Event::Paused(Pause::Breakpoint(7, _))]), "{breakpoint:?}: {pauses:?}");
        assert!(report.status == Status::Optimal && holds_zero(&report), "{report:?}");
    }
}

#[test]
fn a_users_point_is_examined_while_paused() {
    let tries = vec![Command::Try(vec![0.3, 0.5]), Command::Try(vec![0.3, -0.5]), Command::Step];
    let (report, events) = steer(SLOW, vec![Command::Pause], vec![tries]);
    let has_note =
        |part: &str| events.iter().any(|event| matches!(event, Event::Note(note) if note.contains(part)));
    assert!(has_note("new incumbent") && has_note("breaks a constraint by 0.5"));
    assert!(report.upper.is_some_and(|upper| upper <= 0.5));
}

#[test]
fn a_stopped_solve_resumes_with_its_own_method_and_keeps_its_bounds() {
    for (text, first, then) in [
        (SLOW, Method::Auto, Method::Branch),
        (SLOW, Method::Branch, Method::Auto),
        (GAME, Method::Auto, Method::Auto),
    ] {
        let node_limit = Some(if first == Method::Branch {
            3
        } else if text == GAME {
            40
        } else {
            12
        });
        let (stopping, mut events) = (filled!(Options { node_limit, method: first, ..loose() }), Vec::new());
        let link = Link { observer: Some(&mut |event| events.push(event)), ..Link::default() };
        let stopped = boxwood::internal::solve(&problem(text), &stopping, link);
        assert_eq!(stopped.status, Status::Limit);

        let mut session = Session::start(problem(text), &stopping);
        session.extend(events.iter().map(|event| ron::from_str(&ron::to_string(event).unwrap()).unwrap()));
        let resumed = |node_limit| {
            let link = Link { checkpoint: session.checkpoint(), ..Link::default() };
            boxwood::internal::solve(
                &problem(text),
                &filled!(Options { method: then, node_limit, ..loose() }),
                link,
            )
        };
        let (at_once, ended) = (resumed(Some(0)), resumed(None));
        let bound = |report: &Report| if text == GAME { report.upper } else { report.lower };
        assert_eq!(bound(&at_once), bound(&stopped));
        assert!(
            ended.status == Status::Optimal && holds_zero(&ended) && ended.nodes > stopped.nodes,
            "{ended:?}"
        );
    }
}

#[test]
fn a_resumed_solve_keeps_its_allowance_of_nodes() {
    let text = include_str!("../../../../problems/duopoly1.mod");
    let mut session = Session::start(problem(text), &options());
    let mut allowances = |nodes| {
        let mut events = Vec::new();
        let link = Link {
            checkpoint: session.checkpoint(),
            observer: Some(&mut |event| events.push(event)),
            ..Link::default()
        };
        boxwood::internal::solve(
            &problem(text),
            &filled!(Options { node_limit: Some(nodes), ..options() }),
            link,
        );
        let allowance =
            |event: &Event| if let Event::Nested(round) = event { Some(round.allowance) } else { None };
        let allowances: Vec<u64> = events.iter().filter_map(allowance).collect();
        session.extend(events);
        allowances
    };
    let (before, after) = (allowances(150), allowances(150));
    assert!(before.first() < before.last() && after.first() >= before.last(), "{before:?} {after:?}");
}

#[test]
fn a_bound_above_a_proved_point_is_reported_as_a_fault_with_no_claim() {
    // With the point it is found at once, and without it by the first round.
    for points in [vec![vec![0.5, 0.25]], Vec::new()] {
        let history = vec![Event::Nested(Box::new(Round { lower: 0.5, upper: 9.0, ..Round::default() }))];
        let link = Link {
            checkpoint: Some(Checkpoint { history, points, ..Checkpoint::default() }),
            ..Link::default()
        };
        let report = boxwood::internal::solve(&problem(&SLOW.replace("[-9, 9]", "[0, 9]")), &options(), link);
        assert!(report.fault().is_some(), "{report:?}");
        assert_eq!((report.status, report.lower, report.upper), (Status::Stalled, None, None));
    }
}
