//! Keeps moments of the history for forecasts, where they beat the simple guesses on components that are held out.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;

use super::moments::moments_of;
use crate::engine::components::{CausalGraph, Closed};
use crate::engine::patterns::{Classifier, Forecaster, Moment, Moments, Remaining, next_nodes};
use crate::types::graph::{Graph, Names, NodeId};
use crate::types::settings::Settings;
use crate::types::time::{Span, Step};

/// This many held-out components tell a gain of a few percent from noise.
const MOST_TRIALS: usize = 500;
/// With fewer, a gain may be luck, and the simple guesses stay.
const LEAST_TRIALS: usize = 10;
/// Moments must add this much to the F1 of the next nodes. A smaller gain does not reliably carry over to other weeks.
const LEAST_F1_GAIN: f64 = 0.02;
/// And they must bring the error of the remaining time down to this share.
const MOST_ERROR_SHARE: f64 = 0.95;
/// With no trials: a remaining time that is as uncertain as the age lies within this factor of it 8 times in 10.
const UNMEASURED_WIDENING: f64 = 9.0;

/// The moment at which a component would have been announced.
struct Trial {
    moment: usize,
    width: u32,
    /// All the moments of that component, which its own forecast must not see.
    held_out: Range<usize>,
}

/// Learns from the `components` of a history, which hold all of their members, and adds what it chose to `notes`.
pub fn learn<'a>(
    components: impl Iterator<Item = &'a Closed>,
    classifier: &Classifier,
    graph: &Graph,
    settings: &Settings,
    notes: &mut Vec<String>,
) -> Forecaster {
    let step = settings.method.step;
    let (moments, trials) = latest_moments(components, classifier, graph, settings);
    let mut moments = Moments::new(moments);
    // A jam clears at its hour, but a crowd takes as long to cross a hall at any hour.
    let [timeless, timed] = [false, true].map(|on| {
        moments.compare_times(on, step);
        let mut score = Score::default();
        for trial in trials.iter().step_by(trials.len().div_ceil(MOST_TRIALS).max(1)) {
            score.add(trial, &moments, &graph.names);
        }
        score
    });
    let compare_times = timed.error() < timeless.error();
    let score = if compare_times { timed } else { timeless };
    let enough = trials.len() >= LEAST_TRIALS;
    let predicts_nodes = enough && score.nodes.f1() >= score.same_nodes.f1() + LEAST_F1_GAIN;
    let predicts_time = enough && score.error() <= MOST_ERROR_SHARE * score.simple_error();
    if enough {
        notes.extend(score.notes(predicts_nodes, predicts_time, step));
    }

    let mut kept = if predicts_nodes || predicts_time { moments.all().to_vec() } else { Vec::new() };
    for moment in kept.iter_mut().filter(|_| !predicts_nodes) {
        moment.next = Box::default();
    }
    let mut moments = Moments::new(kept);
    moments.compare_times(compare_times, step);
    Forecaster {
        moments,
        predicts_nodes,
        predicts_time,
        widening: widening(score.factors),
        simple_widening: widening(score.simple_factors),
    }
}

/// The moments of the latest components, as far as the limits of [`Moments`] allow.
fn latest_moments<'a>(
    components: impl Iterator<Item = &'a Closed>,
    classifier: &Classifier,
    graph: &Graph,
    settings: &Settings,
) -> (Vec<Moment>, Vec<Trial>) {
    let causal = CausalGraph::new(&graph.edges, &settings.method);
    // A component that was cut does not show when it would have ended.
    let mut components: Vec<_> = components.filter(|closed| !closed.truncated).collect();
    components.sort_by_key(|closed| Reverse(closed.id.layer));
    let mut room = Moments::MOST_NODES as u64;
    let mut per_node = HashMap::<NodeId, usize>::default();
    let mut moments = Vec::new();
    let mut trials = Vec::new();
    for closed in components {
        // An activation is listed once as active, and about once as next.
        let is_full = |node| per_node.get(node).is_some_and(|&count| count >= Moments::MOST_PER_NODE);
        if 2 * closed.size > room || closed.nodes.iter().all(|(node, _)| is_full(node)) {
            continue;
        }
        let nearest = classifier.nearest(&closed.nodes);
        let first = moments.len();
        let mut announced = None;
        for (moment, width) in moments_of(closed, nearest.fits.then_some(nearest.pattern), &causal, &settings.method) {
            let listed = (moment.active.len() + moment.next.len()) as u64;
            let has_room = |node| per_node.get(node).is_none_or(|&count| count < Moments::MOST_PER_NODE);
            if listed > room || !moment.active.iter().all(has_room) {
                continue;
            }
            room -= listed;
            for &node in &moment.active {
                *per_node.entry(node).or_default() += 1;
            }
            if u64::from(moment.situation.size) >= settings.report_size {
                announced.get_or_insert((moments.len(), width));
            }
            moments.push(moment);
        }
        trials.extend(announced.map(|(moment, width)| Trial { moment, width, held_out: first..moments.len() }));
    }
    (moments, trials)
}

/// The factor that makes ranges hold their share of the outcomes, given the factor that each trial needed.
fn widening(mut factors: Vec<f64>) -> f64 {
    if factors.len() < LEAST_TRIALS {
        return UNMEASURED_WIDENING;
    }
    factors.sort_unstable_by(f64::total_cmp);
    factors[(factors.len() as f64 * Remaining::COVERAGE) as usize].min(Forecaster::MOST_WIDENING)
}

#[derive(Default)]
struct Overlap {
    right: usize,
    guessed_and_actual: usize,
}

impl Overlap {
    fn add(&mut self, guess: &[NodeId], actual: &[NodeId], names: &Names) {
        let is_right = |&&node: &&NodeId| actual.binary_search_by(|&other| names.order(other, node)).is_ok();
        self.right += guess.iter().filter(is_right).count();
        self.guessed_and_actual += guess.len() + actual.len();
    }

    fn f1(&self) -> f64 {
        2.0 * self.right as f64 / self.guessed_and_actual.max(1) as f64
    }
}

/// Forecasts from moments beside the simple guesses.
#[derive(Default)]
struct Score {
    nodes: Overlap,
    same_nodes: Overlap,
    /// In layers.
    errors: Vec<u64>,
    simple_errors: Vec<u64>,
    /// How much each range would have had to be widened.
    factors: Vec<f64>,
    simple_factors: Vec<f64>,
}

impl Score {
    fn add(&mut self, trial: &Trial, moments: &Moments, names: &Names) {
        let Moment { situation, active, next, remaining, .. } = &moments.all()[trial.moment];
        let likest = moments.likest(active, *situation, |at| !trial.held_out.contains(&at));
        self.nodes.add(&next_nodes(&likest, active, names), next, names);
        self.same_nodes.add(active, next, names);
        let guess = Remaining::of(&likest);
        let simple = Remaining::as_long_again(trial.width);
        self.errors.push(guess.unwrap_or(simple).median.abs_diff((*remaining).into()));
        self.simple_errors.push(simple.median.abs_diff((*remaining).into()));
        self.factors.extend(guess.map(|guess| guess.factor_for(*remaining)));
        self.simple_factors.push(simple.factor_for(*remaining));
    }

    fn error(&self) -> f64 {
        typical(&self.errors)
    }

    fn simple_error(&self) -> f64 {
        typical(&self.simple_errors)
    }

    fn notes(&self, predicts_nodes: bool, predicts_time: bool, step: Step) -> [String; 2] {
        let nodes = if predicts_nodes { "come from similar moments of history" } else { "are those active now" };
        let time = if predicts_time { "comes from similar moments of history" } else { "is the time so far" };
        let in_words = |error: f64| Span(((error - 1.0) * step.span().0 as f64) as i64).in_words();
        [
            format!(
                "In forecasts, the next nodes {nodes}: on {} held-out components, history has an F1 of {:.2} and the simple guess {:.2}.",
                self.errors.len(),
                self.nodes.f1(),
                self.same_nodes.f1(),
            ),
            format!(
                "The remaining time {time}: history is typically off by {}, and the simple guess by {}.",
                in_words(self.error()),
                in_words(self.simple_error()),
            ),
        ]
    }
}

/// The geometric mean of one more than each error. A mean would follow the few longest components, and a median of
/// whole layers is too coarse to compare.
fn typical(errors: &[u64]) -> f64 {
    (errors.iter().map(|&error| (error as f64).ln_1p()).sum::<f64>() / errors.len().max(1) as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::components::{ComponentId, Member};
    use crate::engine::patterns::Pattern;
    use crate::engine::saved::{NameReader, NameWriter};
    use crate::types::settings::{AlertOptions, MethodOptions};
    use crate::types::time::Layer;

    /// Learns from `count` components of one node a layer, on a path. `node` gives it for each component and layer.
    fn learned(count: u32, width: u32, node: impl Fn(u32, u32) -> u32) -> (Forecaster, Graph, Settings) {
        let graph = Graph::from_pairs((0..99).map(|at| (at.to_string(), (at + 1).to_string())), false).unwrap();
        let options = MethodOptions { step: Some("1m".parse().unwrap()), ..MethodOptions::default() };
        let settings = options.resolve(&AlertOptions::default(), None).unwrap();
        let component = |at: u32| {
            let members: Vec<_> = (0..width).map(|layer| Member { layer, node: NodeId(node(at, layer)) }).collect();
            let nodes = members.chunk_by(|a, b| a.node == b.node).map(|run| (run[0].node, run.len() as u32)).collect();
            let id = ComponentId { layer: Layer(100 * i64::from(at)), node: members[0].node };
            Closed { id, width, size: width.into(), nodes, members, ..Closed::default() }
        };
        let components: Vec<_> = (0..count).map(component).collect();
        let causal = CausalGraph::new(&graph.edges, &settings.method);
        let pattern = Pattern::new(vec![(NodeId(0), 1.0)], &[&components[0]], &causal, &settings.method, &graph.names);
        (
            learn(components.iter(), &Classifier::new(&[pattern], true), &graph, &settings, &mut Vec::new()),
            graph,
            settings,
        )
    }

    #[test]
    fn a_wave_that_repeats_is_forecast_from_history_and_is_saved_whole() {
        let (forecaster, graph, settings) = learned(20, 30, |_, layer| layer);
        assert!(forecaster.predicts_nodes && forecaster.predicts_time);
        let moment = &forecaster.moments.all()[5];
        let likest = forecaster.moments.likest(&moment.active, moment.situation, |_| true);
        assert_eq!(
            (&*moment.active, next_nodes(&likest, &moment.active, &graph.names)),
            (&[NodeId(6)][..], vec![NodeId(7)])
        );
        assert_eq!(Remaining::of(&likest), Some(Remaining { low: 23, median: 23, high: 23 }));

        let mut writer = NameWriter::default();
        let mut saved = forecaster.to_wire(&mut writer);
        let reader = NameReader::new(Some(&writer.take(&graph.names)), &graph.names).unwrap();
        let read = |saved: &_| Forecaster::from_wire(saved, &reader, 1, settings.method.step);
        assert_eq!(read(&saved).unwrap().moments.all(), forecaster.moments.all());
        saved.moments.as_mut().unwrap().patterns[0] = 2;
        assert!(read(&saved).is_err());
    }

    #[test]
    fn nothing_is_kept_of_a_history_that_never_repeats() {
        let (forecaster, ..) = learned(50, 30, |at, _| at);
        assert!(!forecaster.predicts_nodes && !forecaster.predicts_time && forecaster.moments.all().is_empty());
    }

    #[test]
    fn a_node_that_is_often_active_keeps_a_bounded_number_of_moments_and_just_stays() {
        let (forecaster, ..) = learned(200, 30, |_, _| 0);
        assert!(forecaster.predicts_time && !forecaster.predicts_nodes);
        assert_eq!(forecaster.moments.all().len(), Moments::MOST_PER_NODE);
    }
}
