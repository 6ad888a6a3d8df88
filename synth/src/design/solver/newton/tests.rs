use super::hessian::{divide_damped, hessian};
use super::*;
use crate::design::Design;
use crate::linalg::tests::{random, rng};
use crate::linalg::{Mat, gram, packed_length};
use crate::model::Problem;
use drro_runtime::Policy;

/// A wrong product would not show in any answer: the certificate holds, and the solve is only slow.
#[test]
fn conjugate_gradients_agree_with_the_factored_hessian() {
    let (d, rng) = (14, &mut rng(0));
    for rank in [d, 5, 0] {
        let (a, b) = (random(rng, d, d) * 0.3, random(rng, d, 9));
        let builder = Problem::builder(&a, &b).horizon(50).delta(0.7);
        let builder = builder.q(&Mat::identity(d, d)).r(&Mat::identity(9, 9));
        let problem = builder.covariance(&gram(&random(rng, d, rank))).build();
        let design = Design::new(&problem.unwrap()).unwrap();
        let game = design.game(Policy::Drro).unwrap();
        let prior = Arc::new(Prior::round(&game).unwrap());
        let kappa = prior.value / d as f64;
        let mut iterate = Iterate::first(&game, prior, kappa, kappa * d as f64);
        for _ in 0..4 {
            let right = random(rng, 2 * packed_length(d), 2);
            let exact = divide_damped(hessian(&iterate), &right).unwrap();
            let found = conjugate::divide(&iterate, &right).unwrap();
            assert!((found - &exact).norm() < 1e-3 * exact.norm(), "rank {rank}");
            let direction = Direction::new(&game, &iterate, kappa).unwrap();
            iterate = line_search::advance(&game, &iterate, &direction, kappa, 0.9).unwrap();
        }
    }
}
