//! Margins, by brute force: the loop is perturbed, and its stability is found by squaring.

use crate::{synthesise, verify};
use drro_synth::analysis::Sign;
use drro_synth::nalgebra::{Complex, DMatrix};
use drro_synth::regulator::{RegulatorProblem, RegulatorSubject};
use drro_synth::{Precision, StateSpace};
use drro_tests::random::rng;
use drro_tests::regulators::RegulatorCase;
use drro_tests::{Mat, assert_close, example};
use rand::RngExt;

type ComplexMat = DMatrix<Complex<f64>>;

/// The loop, opened at the plant's inputs.
struct Open {
    a: ComplexMat,
    b: ComplexMat,
    c: ComplexMat,
}

impl Open {
    fn new(plant: &StateSpace, controller: &StateSpace) -> Self {
        let (n, order) = (plant.order(), plant.order() + controller.order());
        let mut a = plant.a().clone().resize(order, order, 0.0);
        a.view_range_mut(n.., ..n)
            .copy_from(&(controller.b() * plant.c()));
        a.view_range_mut(n.., n..).copy_from(controller.a());
        let mut c = (controller.d() * plant.c()).resize_horizontally(order, 0.0);
        c.columns_range_mut(n..).copy_from(controller.c());
        let [a, b, c] = [a, plant.b().clone().resize_vertically(order, 0.0), c]
            .map(|part| part.map(Complex::from));
        Self { a, b, c }
    }

    /// Whether the loop is stable with each input multiplied by its factor.
    fn is_stable(&self, factor: impl Fn(usize) -> Complex<f64>) -> bool {
        let m = self.b.ncols();
        let factors =
            ComplexMat::from_fn(m, m, |i, j| if i == j { factor(i) } else { Complex::ZERO });
        let power = (0..28).fold(&self.a + &self.b * factors * &self.c, |power, _| {
            &power * &power
        });
        power.norm() < 1e-3
    }

    /// S − I/2 at one frequency.
    fn balanced_sensitivity(&self, frequency: f64) -> ComplexMat {
        let (order, m) = self.b.shape();
        let shifted = ComplexMat::identity(order, order) * turn(frequency.to_degrees())
            - &self.a
            - &self.b * &self.c;
        &self.c * shifted.lu().solve(&self.b).unwrap() + ComplexMat::identity(m, m).scale(0.5)
    }
}

fn turn(degrees: f64) -> Complex<f64> {
    Complex::new(degrees.to_radians().cos(), degrees.to_radians().sin())
}

fn cases() -> impl Iterator<Item = RegulatorProblem> {
    (0..24).map(|seed| {
        let m = 1 + seed as usize % 3;
        let mut case = RegulatorCase::new(seed, [4, m, 3, 3]);
        case.delay = seed as usize % 4 / 2;
        case.problem()
    })
}

#[test]
fn each_inputs_loop_is_stable_just_inside_its_margins_and_not_just_outside() {
    let mut lower_limits = 0;
    for problem in cases() {
        let synthesis = synthesise(&problem, Precision::F32);
        let open = Open::new(&problem.plant(), &synthesis.table().state_space());
        for (input, margins) in synthesis.margins().inputs.iter().enumerate() {
            let is_stable = |factor: Complex<f64>| {
                open.is_stable(|i| if i == input { factor } else { Complex::ONE })
            };
            let mut edges = Vec::new();
            if margins.gain_up.is_finite() {
                edges.push([0.998, 1.002].map(|share| Complex::from(share * margins.gain_up)));
            }
            if margins.gain_down > 1e-3 {
                edges.push([1.002, 0.998].map(|share| Complex::from(share * margins.gain_down)));
                lower_limits += 1;
            }
            if margins.phase < 179.0 {
                edges.push([0.998, 1.002].map(|share| turn(share * margins.phase)));
            }
            for [inside, outside] in edges {
                assert!(
                    is_stable(inside) && !is_stable(outside),
                    "{margins:?} at {inside}"
                );
            }
        }
    }
    assert!(lower_limits >= 3);
}

#[test]
fn all_inputs_may_turn_or_change_gain_at_once_by_the_disk_margin() {
    let rng = &mut rng(5);
    for problem in cases() {
        let synthesis = synthesise(&problem, Precision::F32);
        let (open, margins) = (
            Open::new(&problem.plant(), &synthesis.table().state_space()),
            synthesis.margins(),
        );
        let size = 2.0 * (0.5 * margins.disk_phase).to_radians().tan();
        assert_close(
            margins.disk_gain,
            (2.0 + size) / (2.0 - size),
            1e-12,
            "disk gain",
        );
        // The edge of the disk, at random angles.
        let mut trial = |share: f64| {
            let angles: [f64; 3] = std::array::from_fn(|_| rng.random_range(0.0..360.0));
            open.is_stable(|i| {
                (turn(angles[i]) * share * size + 2.0) / (-turn(angles[i]) * share * size + 2.0)
            })
        };
        assert!((0..10).all(|_| trial(0.999)), "{margins:?}");
        assert!(
            problem.m() == 3 || (0..2000).any(|_| !trial(1.05)),
            "{margins:?} is not tight"
        );
    }
}

#[test]
fn a_whole_step_of_delay_beyond_the_margin_is_unstable() {
    let motor = example("motor");
    let problem: RegulatorProblem = motor.parse().unwrap();
    let synthesis = synthesise(&problem, Precision::F32);
    let margin = synthesis.margins().inputs[0].delay;
    for (steps, stable) in [(margin.floor(), true), (margin.ceil(), false)] {
        let slower: RegulatorProblem =
            drro_tests::with_key(&motor, "plant.delay", &steps.to_string())
                .parse()
                .unwrap();
        let open = Open::new(&slower.plant(), &synthesis.table().state_space());
        assert_eq!(open.is_stable(|_| Complex::ONE), stable);
    }
}

#[test]
fn a_designed_margin_holds_at_every_frequency_and_the_table_is_always_the_same() {
    for (seed, m, asked) in [(3, 1, 40.0), (4, 2, 45.0)] {
        let mut case = RegulatorCase::new(seed, [3, m, 2, 2]);
        (case.plant.a, case.delay) = (case.plant.a * 0.7, 1);
        let free = synthesise(&case.problem(), Precision::F32);
        let asked = free.margins().disk_phase.max(asked - 10.0) + 10.0;
        let problem = case.problem().with_margin(asked).unwrap();
        let synthesis = synthesise(&problem, Precision::F32);
        assert_eq!(
            synthesis.table().bytes(),
            synthesise(&problem, Precision::F32).table().bytes()
        );
        assert!(synthesis.price_of_margin().unwrap() > 1.0);
        assert_close(
            synthesis.stored().worst_case_regret(),
            synthesis.solution().rating().worst_case_regret(),
            1e-4,
            "stored",
        );

        let open = Open::new(&problem.plant(), &synthesis.table().state_space());
        let height = |i: usize| {
            let x = open.balanced_sensitivity(std::f64::consts::PI * (i as f64 / 4000.0).powi(2));
            if m == 1 {
                return x.norm();
            }
            // The least norm of a scaled 2 × 2 matrix, in closed form.
            let size = |z: Complex<f64>| z.norm_sqr().sqrt();
            let square =
                x[(0, 0)].norm_sqr() + x[(1, 1)].norm_sqr() + 2.0 * size(x[(0, 1)] * x[(1, 0)]);
            let determinant = size(x.determinant());
            0.5 * ((square + 2.0 * determinant).sqrt()
                + (square - 2.0 * determinant).max(0.0).sqrt())
        };
        let peak = (0..=4000).map(height).fold(0.0, f64::max);
        let phase = 2.0 * (0.5 / peak).atan().to_degrees();
        assert!(phase >= asked);
        assert_close(synthesis.margins().disk_phase, phase, 1e-4, "disk margin");
    }
}

#[test]
fn a_resonance_far_narrower_than_any_fixed_grid_is_found() {
    let problem: RegulatorProblem = "
        plant = { A = 0, B = 1 }
        cost = { Q = 1, R = 1 }
        disturbance = { covariance = 1, delta = 0 }
        drift = { size = 0, steps = 1 }
        sensors = { covariance = 1 }"
        .parse()
        .unwrap();
    // A controller that is one weak resonance at 1 rad per step, of width 1e-7.
    let pole = turn(1_f64.to_degrees()) * (1.0 - 1e-7);
    let a = Mat::from_row_slice(2, 2, &[pole.re, -pole.im, pole.im, pole.re]);
    let c = Mat::from_row_slice(1, 2, &[2_f64.cos(), -(2_f64.sin())]) * 1.5e-7;
    let controller = StateSpace::new(a, Mat::identity(2, 1), c, Mat::zeros(1, 1)).unwrap();
    let verification = verify(
        &problem,
        RegulatorSubject::Controller(&controller, Sign::Plus),
    );
    // There the loop gain is 0.75, with the sign that feeds back positively.
    let margins = verification.margins().unwrap().inputs[0];
    assert_close(margins.gain_up, 1.0 / 0.75, 1e-4, "gain margin");
    assert_close(margins.sensitivity, 4.0, 1e-4, "peak");
}
