//! Signs that samples are not independent draws from one law, as the guarantee assumes.

use crate::cli::console::rounded;
use crate::fit::estimate::centre;
use crate::linalg::{Col, Mat};

/// Each test raises a false alarm on at most about this share of logs, whatever their number of columns.
const FALSE_ALARMS: f64 = 0.01;

pub(super) struct Findings {
    /// Lag-1 autocorrelation of each column.
    pub(super) autocorrelation: Vec<f64>,
    pub(super) warnings: Vec<String>,
}

/// `place` names a sample's row, and `remedy` says what to do about autocorrelation.
pub(super) fn examine(
    samples: &Mat,
    labels: &[String],
    place: &dyn Fn(usize) -> String,
    remedy: &str,
) -> Findings {
    let (count, d) = samples.shape();
    let (means, centred) = centre(samples);
    // Both statistics have tails below 2 exp(−z² / 2).
    let critical = (2.0 * libm::log(2.0 * d as f64 / FALSE_ALARMS)).sqrt();
    let mut findings = Findings {
        autocorrelation: Vec::new(),
        warnings: Vec::new(),
    };
    for ((column, label), mean) in centred
        .as_slice()
        .chunks_exact(count)
        .zip(labels)
        .zip(&means)
    {
        let rho = lag_one(column);
        findings.autocorrelation.push(rho);
        if rho.abs() > (0.85 * critical / (count as f64).sqrt()).max(0.05) {
            findings.warnings.push(format!(
                "{label} is autocorrelated ({rho:.2} at lag 1), but δ and the guarantee assume independent disturbances. {remedy}"
            ));
        }
        if let Some(Shift { at, before, after }) = Shift::find(column, critical) {
            let (before, after, place) = (
                rounded(mean + before, 4),
                rounded(mean + after, 4),
                place(at),
            );
            findings.warnings.push(format!(
                "{label} has a level shift or a trend: its mean is {before} before {place} and {after} from there on. δ does not \
                 cover such change; fit the later rows alone, or raise δ by the shift"
            ));
        }
    }
    findings
}

fn lag_one(centred: &[f64]) -> f64 {
    let energy: f64 = centred.iter().map(|value| value * value).sum();
    if energy > 0.0 {
        centred
            .windows(2)
            .map(|pair| pair[0] * pair[1])
            .sum::<f64>()
            / energy
    } else {
        0.0
    }
}

/// The first row after a change of level, and the means on each side.
struct Shift {
    at: usize,
    before: f64,
    after: f64,
}

impl Shift {
    /// The CUSUM test. Its noise level allows for the autocorrelation that is left once the shift is removed.
    fn find(centred: &[f64], critical: f64) -> Option<Self> {
        let count = centred.len() as f64;
        let sums = centred.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        let (at, peak) = (1..centred.len())
            .zip(sums)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let (before, after) = (peak / at as f64, -peak / (count - at as f64));
        let rest: Vec<f64> = centred
            .iter()
            .enumerate()
            .map(|(i, value)| value - if i < at { before } else { after })
            .collect();
        let variance = rest.iter().map(|value| value * value).sum::<f64>() / (count - 2.0);
        // Fitting the shift takes some of a short series' persistence with it.
        let rho = (lag_one(&rest) + 8.0 / count).clamp(0.0, 0.99);
        let noise = (count * variance * (1.0 + rho) / (1.0 - rho)).sqrt();
        (2.0 * peak.abs() > critical * noise && (after - before).abs() > 0.05 * variance.sqrt())
            .then_some(Self { at, before, after })
    }
}

/// Warns where one radius cannot suit all channels.
pub(super) fn uneven_channels(
    covariance: &Mat,
    scale: Option<&[f64]>,
    labels: &[String],
) -> Option<String> {
    let spread = covariance.diagonal().map(f64::sqrt);
    let scaled = Col::from_fn(spread.len(), |i, _| {
        spread[i] / scale.map_or(1.0, |scale| scale[i])
    });
    let noisy = (0..spread.len()).filter(|&i| spread[i] > 0.0);
    let (least, most) = (
        noisy.min_by(|&i, &j| scaled[i].total_cmp(&scaled[j]))?,
        scaled.imax(),
    );
    let ratio = scaled[most] / scaled[least];
    (ratio > 10.0).then(|| {
        let suggestion: Vec<String> = spread.iter().map(|&spread| if spread > 0.0 { rounded(spread, 2) } else { "1".to_owned() }).collect();
        format!(
            "{} varies {} times as much as {}, so one δ is far too wide for the smaller. Give disturbance.scale: add --scale {}",
            labels[most],
            rounded(ratio, 3),
            labels[least],
            suggestion.join(",")
        )
    })
}
