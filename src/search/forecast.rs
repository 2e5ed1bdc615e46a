//! What the next weight will take. The strategy says what it would do, and the run's pace how long that takes.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::outcome::Forecast;
use super::pace::{Labour, Pace};
use super::state::RunState;
use super::strategy::{Action, Situation};
use crate::exec::Resources;
use crate::levels::Outlook;
use crate::problem::Weight;

/// The program's own memory, and that of its threads.
const PROCESS_BYTES: u64 = 20 << 20;
/// What guesses add to a look-ahead.
const GUESSES: f64 = 1.05;
/// How much longer work takes on interned values that are on disk.
const SPILLED_VALUES: f64 = 5.0;
/// More memory is worth naming if it leaves at most this share of the time.
const WORTHWHILE: f64 = 0.8;

/// A forecast, and the parts of its time that are not the next job's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Prospect {
    forecast: Forecast,
    /// The seconds for the look-ahead that follows a level, with its indexes.
    later: f64,
    /// The seconds that a resume needs for the indexes which are there now.
    reindexing: f64,
}

pub(super) fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
}

impl Prospect {
    /// If the search has something left to do. A limit on the weight is taken to be raised to the next.
    pub fn of(situation: &Situation, resources: &Resources, pace: &Pace) -> Option<Self> {
        let (state, outlook) = before_next_weight(situation)?;
        let estimate = |state: &RunState, is_ample: bool| {
            let blocked = situation.blocked.filter(|_| !is_ample);
            Self::under(
                &Situation { state, is_ample, blocked, ..*situation },
                outlook.as_deref(),
                resources,
                pace,
            )
        };
        let mut unlimited = state.clone();
        unlimited.settings.max_stored = None;
        let Some((mut own, _)) = estimate(&state, false).or_else(|| estimate(&unlimited, false)) else {
            let (needy, budget) = estimate(&unlimited, true)?;
            let memory = if situation.enumeration.spills() { needy.forecast.memory } else { budget };
            return Some(Self { forecast: Forecast { memory, ..needy.forecast }, ..needy });
        };
        // A budget may hold the present levels and not the next.
        let mut present = state.clone();
        present.settings.max_stored = Some(situation.upcoming.key.weight.before());
        let ample = [&present, &state].into_iter().filter_map(|state| estimate(state, true));
        for (budget, time) in ample.map(|(ample, budget)| (budget, ample.forecast.time)) {
            let least = own.forecast.with_more_memory.map_or(own.forecast.time, |(_, time)| time);
            if budget > resources.budget.limit() && time < least.mul_f64(WORTHWHILE) {
                own.forecast.with_more_memory = Some((budget, time));
            }
        }
        Some(own)
    }

    /// With the budget that would keep all of it in memory.
    fn under(
        situation: &Situation,
        outlook: Option<&Outlook>,
        resources: &Resources,
        pace: &Pace,
    ) -> Option<(Self, u64)> {
        let Situation { enumeration, upcoming, .. } = *situation;
        let (stored, look) = match situation.choose() {
            (Action::LookAhead(_), look) => (None, Some(look)),
            (Action::Store, _) => {
                let heavier = outlook.filter(|outlook| outlook.last > upcoming.key.weight);
                (
                    Some(upcoming),
                    heavier
                        .and_then(|outlook| situation.look_cost(outlook, &[(upcoming.key, upcoming.terms)])),
                )
            }
            (Action::Skip { .. } | Action::Stop(_), _) => return None,
        };
        let footprint = enumeration.footprint(stored, look.is_some());
        let is_cramped = footprint.is_cramped && !situation.is_ample;
        let storing = stored.map_or(0.0, |upcoming| {
            pace.seconds(Labour::Storing(upcoming.cost + enumeration.cost_of_rest(upcoming)))
        });
        let all_terms =
            enumeration.levels.terms().saturating_add(stored.map_or(0, |upcoming| upcoming.terms));
        let unindexed = if stored.is_some() { all_terms } else { enumeration.unindexed_terms() };
        let looking = look.map_or(0.0, |look| {
            pace.indexing_seconds(unindexed)
                + GUESSES
                    * pace.seconds(Labour::Looking { cost: look.expected, terms: all_terms, is_cramped })
        });

        let relief = if situation.is_ample && footprint.has_spilled_values { SPILLED_VALUES } else { 1.0 };
        let budget = resources.budget.limit();
        let memory = PROCESS_BYTES.saturating_add(footprint.memory);
        let forecast = Forecast {
            weight: look.and(outlook).map_or(upcoming.key.weight, |outlook| outlook.last),
            time: duration((storing + looking) / relief),
            memory: if enumeration.spills() { memory.min(budget) } else { memory },
            disk: footprint.disk,
            with_more_memory: None,
        };
        let (later, reindexing) = match stored {
            Some(_) => (looking, 0.0),
            None => (0.0, pace.indexing_seconds(all_terms)),
        };
        // The fixed shares take about a fifth of a budget.
        let ample = (footprint.ample / 4).saturating_mul(5).saturating_add(PROCESS_BYTES);
        Some((Self { forecast, later, reindexing }, ample))
    }

    pub fn weight(&self) -> Weight {
        self.forecast.weight
    }

    /// The same once the next job and its indexes have this many seconds left.
    pub fn with_left(self, seconds: f64) -> Self {
        self.taking(seconds + self.later)
    }

    /// For a resume, which has no index, and must do `lost` seconds again. `unindexed` seconds of the time
    /// are for indexes already.
    pub fn resumed(self, lost: f64, unindexed: f64) -> Self {
        let again = (self.reindexing - unindexed).max(0.0);
        Self { reindexing: 0.0, ..self.taking(self.forecast.time.as_secs_f64() + lost + again) }
    }

    fn taking(mut self, seconds: f64) -> Self {
        let share = seconds / self.forecast.time.as_secs_f64();
        let scaled = |(budget, time): (u64, Duration)| (budget, duration(share * time.as_secs_f64()));
        self.forecast.with_more_memory = self.forecast.with_more_memory.map(scaled);
        self.forecast.time = duration(seconds);
        self
    }

    pub fn forecast(self) -> Forecast {
        self.forecast
    }
}

/// The state as it will be when work on the next weight that has terms begins, and the outlook on that
/// weight unless it is only to be stored.
fn before_next_weight(situation: &Situation) -> Option<(RunState, Option<Arc<Outlook>>)> {
    let mut state = situation.state.clone();
    let settings = &situation.state.settings;
    let open = || situation.state.open_goals().map(|(_, goal)| goal);
    if !settings.census && open().next().is_none() {
        return None;
    }
    let behind =
        open().filter(|goal| !settings.census && goal.by_class.plain < goal.ceiling(settings.wanted()));
    let tried = behind.map(|goal| goal.by_class.plain).min();
    let outlook = tried.and_then(|tried| situation.enumeration.outlook_past(tried));
    let weight = outlook.as_ref().map_or(situation.upcoming.key.weight, |outlook| outlook.last);
    state.settings.max_weight = settings.max_weight.map(|limit| limit.max(weight));
    if outlook.is_some() {
        state
            .goals
            .iter_mut()
            .for_each(|goal| goal.by_class.plain = goal.by_class.plain.max(weight.before()));
    }
    (settings.census || state.open_goals().next().is_some()).then_some((state, outlook))
}
