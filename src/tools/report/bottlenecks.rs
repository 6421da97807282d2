//! The places where components keep forming, ranked by the activations that they cost.

use std::cmp::Reverse;

use foldhash::HashMap;
use serde::Serialize;

use super::days::{Days, UnusualDay, median};
use crate::engine::patterns::{LEAST_COMPONENTS, LocalTime, Schedule};
use crate::service::web::view::keep_heaviest;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Method;
use crate::types::time::Layer;

const MOST_LISTED: usize = 10;
/// The costliest nodes, among which the listed ones are sought.
const MOST_CANDIDATES: usize = 1000;
/// Beyond twice this many components, only this many of the largest keep their times. Costs stay exact.
const MOST_KEPT: usize = 100_000;
/// For each bottleneck's chart.
const MOST_DRAWN: usize = 300;
/// A component says when its bottleneck begins and clears if it is at least one part in this many of the usual
/// largest of a day.
const MAIN_PARTS: u64 = 4;

/// A closed component, without its nodes.
#[derive(Clone, Copy)]
pub struct Episode {
    /// The node that was active longest in it.
    pub node: NodeId,
    pub first: Layer,
    pub width: u32,
    pub size: u64,
}

#[derive(Default)]
pub struct Bottlenecks {
    /// The activations and the number of the components in which each node was active longest.
    totals: HashMap<NodeId, (u64, u64)>,
    episodes: Vec<Episode>,
}

#[derive(Serialize)]
pub struct BottlenecksView<'a> {
    days: Days,
    /// Those that recur first, and then by cost.
    listed: Vec<Bottleneck<'a>>,
    /// For the whole network.
    unusual_days: Vec<NetworkDay<'a>>,
}

#[derive(Serialize)]
struct Bottleneck<'a> {
    node: &'a str,
    label: &'a str,
    activations: u64,
    components: u64,
    recurs: bool,
    /// The days with one of its main components.
    days: usize,
    /// Of its main components, unless the schedule says when they begin and clear.
    median_width: Option<u64>,
    /// In words.
    schedule: Option<String>,
    unusual_days: Vec<UnusualDay>,
    /// The day, the second of that day, the width and the size of its largest components.
    episodes: Vec<(usize, u32, u32, u64)>,
    #[serde(skip)]
    costs: Vec<u64>,
}

#[derive(Serialize)]
struct NetworkDay<'a> {
    #[serde(flatten)]
    day: UnusualDay,
    /// The place that differed most in the same direction.
    most_at: Option<&'a str>,
}

/// A node and its less costly neighbours.
struct Group {
    node: NodeId,
    activations: u64,
    components: u64,
    episodes: Vec<Episode>,
}

impl Bottlenecks {
    pub fn add(&mut self, episode: Episode) {
        let (activations, components) = self.totals.entry(episode.node).or_default();
        *activations = activations.saturating_add(episode.size);
        *components += 1;
        self.episodes.push(episode);
        if self.episodes.len() > 2 * MOST_KEPT {
            self.episodes = keep_heaviest(std::mem::take(&mut self.episodes), MOST_KEPT, |episode| episode.size as f64);
        }
    }

    /// The longest-active node of one queue varies from day to day, so a node joins a costlier neighbour or namesake.
    fn groups(&self, graph: &Graph) -> Vec<Group> {
        let leads = |from, to| graph.edges.sources(to).binary_search(&from).is_ok();
        let same_place = |a, b| leads(a, b) || leads(b, a) || graph.label(a) == graph.label(b);
        let mut totals: Vec<_> = self.totals.iter().map(|(&node, &total)| (node, total)).collect();
        totals.sort_unstable_by_key(|&(node, total)| (Reverse(total), node));
        let mut groups = Vec::<Group>::new();
        let mut group_of = HashMap::default();
        for (node, (activations, components)) in totals.into_iter().take(MOST_CANDIDATES) {
            let at = groups.iter().position(|group| same_place(group.node, node)).unwrap_or(groups.len());
            if at == groups.len() {
                groups.push(Group { node, activations: 0, components: 0, episodes: Vec::new() });
            }
            groups[at].activations = groups[at].activations.saturating_add(activations);
            groups[at].components += components;
            group_of.insert(node, at);
        }
        for episode in &self.episodes {
            if let Some(&at) = group_of.get(&episode.node) {
                groups[at].episodes.push(*episode);
            }
        }
        groups
    }

    pub fn view<'a>(&self, days: Days, graph: &'a Graph, method: &Method) -> BottlenecksView<'a> {
        let mut listed: Vec<_> = self.groups(graph).iter().map(|group| group.describe(&days, graph, method)).collect();
        let explain = |day: UnusualDay| {
            let sign = if day.cost > day.usual { 1 } else { -1 };
            let excess = |place: &Bottleneck| {
                sign * (i128::from(place.costs[day.day]) - i128::from(days.usual(day.day, &place.costs)))
            };
            let most = listed.iter().max_by_key(|place| excess(place)).filter(|place| excess(place) > 0);
            NetworkDay { day, most_at: most.map(|place| place.label) }
        };
        let unusual_days = days.unusual(&daily_costs(&self.episodes, &days, method)).into_iter().map(explain).collect();
        listed.sort_by_key(|place| Reverse((place.recurs, place.activations)));
        listed.truncate(MOST_LISTED);
        BottlenecksView { days, listed, unusual_days }
    }
}

impl Episode {
    fn began(&self, method: &Method) -> LocalTime {
        LocalTime::of(method.step.start_of(self.first), method)
    }
}

/// A component counts on the day on which it began.
fn daily_costs(episodes: &[Episode], days: &Days, method: &Method) -> Vec<u64> {
    let mut costs = vec![0_u64; days.count()];
    for episode in episodes {
        if let Some(day) = days.index(episode.began(method).date) {
            costs[day] = costs[day].saturating_add(episode.size);
        }
    }
    costs
}

impl Group {
    fn describe<'a>(&self, days: &Days, graph: &'a Graph, method: &Method) -> Bottleneck<'a> {
        let mut largest_by_date = HashMap::<_, u64>::default();
        for episode in &self.episodes {
            let largest = largest_by_date.entry(episode.began(method).date).or_default();
            *largest = episode.size.max(*largest);
        }
        let least = median(largest_by_date.values().copied().collect()).div_ceil(MAIN_PARTS);
        let main: Vec<_> = self.episodes.iter().filter(|episode| episode.size >= least).collect();
        let main_dates = largest_by_date.iter().filter(|(_, largest)| **largest >= least);
        let recurs = main.len() >= LEAST_COMPONENTS;
        let costs = daily_costs(&self.episodes, days, method);
        let drawn = self.episodes.iter().filter_map(|episode| {
            let began = episode.began(method);
            Some((days.index(began.date)?, began.time.0, episode.width, episode.size))
        });
        let schedule = Schedule::of(main.iter().map(|episode| (episode.first, episode.width)), method);
        Bottleneck {
            node: graph.names.name(self.node),
            label: graph.label(self.node),
            activations: self.activations,
            components: self.components,
            recurs,
            days: main_dates.filter(|(date, _)| days.index(**date).is_some()).count(),
            median_width: schedule
                .as_ref()
                .is_none_or(|schedule| schedule.peaks.is_empty())
                .then(|| median(main.iter().map(|episode| episode.width.into()).collect())),
            schedule: schedule.map(|schedule| schedule.to_string()),
            unusual_days: if recurs { days.unusual(&costs) } else { Vec::new() },
            episodes: keep_heaviest(drawn, MOST_DRAWN, |&(.., size)| size as f64),
            costs,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::settings::{AlertOptions, MethodOptions};

    #[test]
    fn a_daily_queue_comes_before_a_costlier_incident_with_its_hours_and_its_unusual_days() {
        let graph = Graph::from_pairs([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")], true).unwrap();
        let options = MethodOptions { step: Some("1h".parse().unwrap()), ..MethodOptions::default() };
        let method = options.resolve(&AlertOptions::default(), None).unwrap().method;
        // Day 0 is a Monday.
        let at = |day: i64, hour: i64| Layer((4 + day) * 24 + hour);
        let mut bottlenecks = Bottlenecks::default();
        let mut add = |name, first, width, size| {
            bottlenecks.add(Episode { node: graph.names.get(name).unwrap(), first, width, size });
        };
        for day in (0..12).filter(|day| day % 7 < 5 && *day != 7) {
            add(if day == 2 { "b" } else { "a" }, at(day, 15), 3, 10);
            add("a", at(day, 9), 1, 1);
        }
        add("e", at(3, 11), 9, 200);

        let days = Days::new(method.step.start_of(at(0, 9)), method.step.start_of(at(11, 18)), &method);
        let view = bottlenecks.view(days, &graph, &method);
        let listed = view.listed.iter().map(|place| (place.node, place.activations, place.days, place.recurs));
        assert_eq!(listed.collect::<Vec<_>>(), [("a", 99, 9, true), ("e", 200, 1, false)]);
        assert_eq!(view.listed[0].schedule.as_deref(), Some("on weekdays from about 15:00 to 18:00"));
        assert_eq!(view.listed[0].unusual_days, [UnusualDay { day: 7, cost: 0, usual: 11 }]);
        let unusual: Vec<_> =
            view.unusual_days.iter().map(|each| (each.day.day, each.day.cost, each.most_at)).collect();
        assert_eq!(unusual, [(3, 211, Some("e"))]);
    }
}
