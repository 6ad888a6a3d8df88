//! Signs that samples are not independent draws from one law, as the guarantee assumes.

use super::estimate::{Estimate, centre};
use super::finding::{FitFinding, Remedy};
use super::series::Samples;
use crate::linalg::{Col, Mat};

/// Each test raises a false alarm on at most about this share of logs, whatever their width.
const FALSE_ALARMS: f64 = 0.01;
/// The tail bound behind the critical value is loose for a normal statistic, by about this factor.
const NORMAL_TAIL: f64 = 0.85;
/// A correlation, or a shift in standard deviations, that is too small to matter in any log.
const NEGLIGIBLE: f64 = 0.05;
/// Fitting a shift takes about this much persistence, over the count, from a short series.
const SHIFT_BIAS: f64 = 8.0;
/// Keeps the CUSUM's noise level finite for a random walk.
const MAX_PERSISTENCE: f64 = 0.99;
/// Under differenced noise, lag 2 less lag 3 varies by up to √5 standard errors. This is 2.7 times that.
const ALTERNATION_ERRORS: f64 = 6.0;
/// Channels whose standard deviations differ by more than this need a scale.
const UNEVEN_RATIO: f64 = 10.0;
/// The coverage of δ has been measured from this many samples up.
const ENOUGH_SAMPLES: usize = 30;
/// δ √n over the noise level is below 3 for ordinary samples.
const EXTREME_RADIUS: f64 = 8.0;

/// The columns of some samples, less their means.
pub(super) struct Channels<'a> {
    follows: &'a [bool],
    means: Col,
    centred: Mat,
    /// Both tests' statistics have tails below 2 exp(−z² / 2), and this z gives [`FALSE_ALARMS`].
    critical: f64,
}

impl<'a> Channels<'a> {
    pub(super) fn new(samples: &'a Samples) -> Self {
        let (means, centred) = centre(&samples.values);
        Self {
            follows: &samples.follows,
            critical: (2.0 * libm::log(2.0 * means.len() as f64 / FALSE_ALARMS)).sqrt(),
            means,
            centred,
        }
    }

    fn column(&self, channel: usize) -> &[f64] {
        let count = self.centred.nrows();
        &self.centred.as_slice()[channel * count..][..count]
    }

    pub(super) fn lag_one(&self, channel: usize) -> f64 {
        autocorrelation(self.column(channel), self.follows, 1)
    }

    /// The standard error of an autocorrelation of independent samples.
    fn standard_error(&self) -> f64 {
        let pairs = self.follows.iter().filter(|&&follows| follows).count();
        1.0 / (pairs as f64 + 1.0).sqrt()
    }

    fn is_correlated(&self, correlation: f64) -> bool {
        correlation.abs() > (NORMAL_TAIL * self.critical * self.standard_error()).max(NEGLIGIBLE)
    }

    pub(super) fn autocorrelated(
        &self,
        channel: usize,
        label: &str,
        remedy: Remedy,
    ) -> Option<FitFinding> {
        let lag_one = self.lag_one(channel);
        self.is_correlated(lag_one)
            .then(|| FitFinding::Autocorrelated {
                channel: label.to_owned(),
                lag_one,
                remedy,
            })
    }

    /// Noise v on the states enters a recovered w as v⁺ − A v: correlated negatively at lag 1, and
    /// not at all beyond. A moving load lifts all later lags alike, while negative persistence
    /// makes them alternate. For a recovered w noise is the likelier cause, so it stands unless
    /// lags 2 and 3 speak against it. For a logged w, they must speak for it.
    pub(super) fn sensor_noise(
        &self,
        channel: usize,
        label: &str,
        recovered: bool,
    ) -> Option<FitFinding> {
        let lag_one = self.lag_one(channel);
        let [lag_two, lag_three] =
            [2, 3].map(|lag| autocorrelation(self.column(channel), self.follows, lag));
        let alternation = lag_two - lag_three;
        let if_persistent = lag_one.powi(2) - lag_one.powi(3);
        let doubt = ALTERNATION_ERRORS * self.standard_error();
        let is_nearer_to_noise = alternation < if_persistent / 2.0;
        let is_noise = if recovered {
            is_nearer_to_noise || alternation < doubt
        } else {
            is_nearer_to_noise && alternation < if_persistent - doubt
        };
        (lag_one < 0.0 && self.is_correlated(lag_one) && is_noise).then(|| {
            FitFinding::SensorNoise {
                channel: label.to_owned(),
                lag_one,
                lag_two,
            }
        })
    }

    /// The CUSUM test. Its noise level allows for the autocorrelation that is left once the shift
    /// is removed. `place` names a sample.
    pub(super) fn level_shift(
        &self,
        channel: usize,
        label: &str,
        place: impl Fn(usize) -> String,
    ) -> Option<FitFinding> {
        let centred = self.column(channel);
        let count = centred.len() as f64;
        let sums = centred.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        let (at, peak) = (1..centred.len())
            .zip(sums)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let (before, after) = (peak / at as f64, -peak / (count - at as f64));

        let level = |i: usize| if i < at { before } else { after };
        let rest: Vec<f64> = (0..centred.len()).map(|i| centred[i] - level(i)).collect();
        let variance = rest.iter().map(|value| value * value).sum::<f64>() / (count - 2.0);
        let persistence = autocorrelation(&rest, self.follows, 1) + SHIFT_BIAS / count;
        let persistence = persistence.clamp(0.0, MAX_PERSISTENCE);
        let noise = (count * variance * (1.0 + persistence) / (1.0 - persistence)).sqrt();

        let is_significant = 2.0 * peak.abs() > self.critical * noise;
        let matters = (after - before).abs() > NEGLIGIBLE * variance.sqrt();
        (is_significant && matters).then(|| FitFinding::LevelShift {
            channel: label.to_owned(),
            place: place(at),
            before: self.means[channel] + before,
            after: self.means[channel] + after,
        })
    }
}

/// Over the pairs that no gap or dropout parts.
fn autocorrelation(centred: &[f64], follows: &[bool], lag: usize) -> f64 {
    let energy: f64 = centred.iter().map(|value| value * value).sum();
    let (mut sum, mut pairs) = (0.0, 0_usize);
    for later in lag..centred.len() {
        if !follows[later + 1 - lag..=later].contains(&false) {
            sum += centred[later - lag] * centred[later];
            pairs += 1;
        }
    }
    if energy > 0.0 && pairs > 0 {
        let for_lost_pairs = (centred.len() - lag) as f64 / pairs as f64;
        (sum / energy * for_lost_pairs).clamp(-1.0, 1.0)
    } else {
        0.0
    }
}

/// Reasons to doubt the radius itself.
pub(super) fn examine_radius(
    estimate: &Estimate,
    samples: usize,
    scale: Option<&[f64]>,
    labels: &[String],
) -> Vec<FitFinding> {
    let spread = estimate.law.covariance.diagonal().map(f64::sqrt);
    let scaled = Col::from_fn(spread.len(), |i, _| {
        spread[i] / scale.map_or(1.0, |scale| scale[i])
    });
    let mut findings = Vec::from_iter(uneven_channels(&spread, &scaled, labels));
    if samples < ENOUGH_SAMPLES {
        findings.push(FitFinding::FewSamples { samples });
    } else if estimate.delta * (samples as f64).sqrt() > EXTREME_RADIUS * scaled.norm() {
        findings.push(FitFinding::ExtremeRows);
    }
    if estimate.delta == 0.0 {
        findings.push(FitFinding::EqualSamples);
    }
    findings
}

fn uneven_channels(spread: &Col, scaled: &Col, labels: &[String]) -> Option<FitFinding> {
    let noisy = (0..spread.len()).filter(|&i| spread[i] > 0.0);
    let least = noisy.min_by(|&i, &j| scaled[i].total_cmp(&scaled[j]))?;
    let most = scaled.imax();
    let ratio = scaled[most] / scaled[least];
    let evening = |&spread: &f64| if spread > 0.0 { spread } else { 1.0 };
    (ratio > UNEVEN_RATIO).then(|| FitFinding::UnevenChannels {
        largest: labels[most].clone(),
        smallest: labels[least].clone(),
        ratio,
        scale: spread.iter().map(evening).collect(),
    })
}
