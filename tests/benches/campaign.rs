//! The Newton solver on seeded random problems, each for DRRO and DRO: `campaign [COUNT [FIRST_SEED]]`.

use drro_synth::{Policy, Solver};
use drro_tests::random::Case;

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<u64>().ok());
    let (count, first) = (numbers.next().unwrap_or(5000), numbers.next().unwrap_or(0));
    let (mut gaps, mut crossed, mut fallbacks) = (Vec::new(), 0, 0);
    let start = std::time::Instant::now();
    for seed in first..first + count {
        let case = Case::hard(seed);
        let design = case.design();
        for policy in [Policy::Drro, Policy::Dro] {
            let solution = design.solve(policy);
            let certificate = solution
                .as_ref()
                .ok()
                .and_then(|solution| solution.certificate());
            let gap = certificate.map_or(1.0, |certificate| certificate.relative_gap);
            let is_crossed = certificate
                .is_some_and(|certificate| certificate.lower_bound > certificate.upper_bound);
            crossed += usize::from(is_crossed);
            fallbacks += usize::from(
                certificate.is_some_and(|certificate| certificate.solver == Solver::Sdp),
            );
            if gap > 1e-8 || is_crossed {
                let (problem, noise) = (design.problem(), case.covariance.trace().sqrt());
                let sizes = [problem.n(), problem.m(), problem.d(), problem.horizon()];
                println!(
                    "seed {seed} {policy}: gap {gap:.1e}, [n, m, d, T] = {sizes:?}, δ/noise {:.1e}",
                    case.delta / noise
                );
            }
            gaps.push(gap);
        }
    }
    let (met, worst) = (
        gaps.iter().filter(|&&gap| gap <= 1e-8).count(),
        gaps.iter().copied().fold(0.0, f64::max),
    );
    println!(
        "{} solves in {:.1?}: {met} within 1e-8, worst gap {worst:.1e}",
        gaps.len(),
        start.elapsed()
    );
    println!("{crossed} with crossed bounds, {fallbacks} answered by the SDP");
    assert!(crossed == 0 && worst <= 1e-4 && met as f64 >= 0.995 * gaps.len() as f64);
}
