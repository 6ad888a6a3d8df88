//! Plants that can be stabilised are solved, in whatever form they come, and the others refused.

use drro_synth::{Design, Policy, Problem};
use drro_tests::random::{Case, normal, rng};
use drro_tests::{Col, Mat, assert_close, data, design, stationary, with_key};

fn first_gain(design: &Design) -> Mat {
    design.solve(Policy::Drro).unwrap().gains(0).unwrap().k
}

/// The first line of each file ends with its K_0, from 80-digit arithmetic.
#[test]
fn companion_forms_and_slow_poles_get_the_exact_gain() {
    for name in ["companion", "slow_pole", "sampled_transfer_function"] {
        let text = std::fs::read_to_string(data(&format!("riccati/{name}.toml"))).unwrap();
        let (_, list) = text.lines().next().unwrap().split_once("K_0 = ").unwrap();
        let exact: Vec<f64> = serde_json::from_str(list).unwrap();
        for text in [&text, &stationary(&text)] {
            let k = first_gain(&design(text));
            assert_eq!(k.len(), exact.len());
            for (found, exact) in k.iter().zip(&exact) {
                assert_close(*found, *exact, 1e-12, name);
            }
        }
    }
}

/// Lags at 10 rad/s sampled every 10 ms are the same plant as lags at 1e7 rad/s every 10 ns.
#[test]
fn a_companion_form_gives_one_gain_at_every_speed() {
    let gain = |speed: f64| {
        let mut a = Mat::from_fn(6, 6, |i, j| f64::from(j == i + 1));
        for (j, binomial) in (0..).zip([1.0, 6.0, 15.0, 20.0, 15.0, 6.0]) {
            a[(5, j as usize)] = -binomial * speed.powi(6 - j);
        }
        let b = Col::from_fn(6, |i, _| f64::from(i == 5) * speed.powi(6));
        let (q, one) = (
            Mat::from_fn(6, 6, |i, j| f64::from(i + j == 0)),
            Mat::identity(1, 1),
        );
        let builder = Problem::builder(&a, &b).xi(&b).continuous(0.1 / speed);
        let builder = builder.horizon(10).q(&q).r(&(&one * 0.01)).stationary();
        let problem = builder.covariance(&one).delta(0.5).build().unwrap();
        let k = first_gain(&Design::new(&problem).unwrap());
        k.map_with_location(|_, j, gain| gain * speed.powi(j as i32))
    };
    let slow = gain(1.0);
    for speed in [1e-4, 10.0, 1e4, 1e7] {
        assert!(
            (gain(speed) - &slow).amax() < 1e-11 * slow.amax(),
            "{speed}"
        );
    }
}

/// A random plant with one more mode, which the input or the cost misses, in a random basis.
fn with_hidden_mode(seed: u64, pole: f64, is_reached: bool) -> Result<Design, String> {
    let mut case = Case::new(seed, [4, 2, 1], 5);
    case.a.row_mut(3).fill(0.0);
    case.a.column_mut(3).fill(0.0);
    case.a[(3, 3)] = pole;
    if is_reached {
        case.q[(3, 3)] = 0.0;
    } else {
        case.b.row_mut(3).fill(0.0);
    }
    let turn = normal(&mut rng(seed), 4, 4).qr().q();
    let turned = Case {
        a: &turn * &case.a * turn.transpose(),
        b: &turn * &case.b,
        q: &turn * &case.q * turn.transpose(),
        cross: Mat::zeros(4, 2),
        ..case
    };
    let problem = turned.builder().riccati_terminal().build().unwrap();
    Design::new(&problem).map_err(|error| error.to_string())
}

#[test]
fn modes_on_the_unit_circle_are_refused_even_where_rounding_hides_them() {
    for seed in 0..20 {
        for pole in [1.0, -1.0, 1.0 + 1e-9, 1.5] {
            let refusal = with_hidden_mode(seed, pole, false).unwrap_err();
            assert!(
                refusal.contains("cannot be stabilised"),
                "{seed}: {refusal}"
            );
        }
        for pole in [1.0, -1.0] {
            let refusal = with_hidden_mode(seed, pole, true).unwrap_err();
            assert!(refusal.contains("ignores a mode"), "{seed}: {refusal}");
        }
        with_hidden_mode(seed, 1.0 - 1e-8, false).unwrap();
        with_hidden_mode(seed, 1.5, true).unwrap();
    }
}

#[test]
fn a_pole_is_stable_until_rounding_could_put_it_on_the_circle() {
    let text = std::fs::read_to_string(data("riccati/slow_pole.toml")).unwrap();
    let with_pole = |pole: f64| {
        let text = with_key(&text, "plant.A", &format!("[[0.6, 0], [0, {pole:?}]]"));
        Design::new(&text.parse().unwrap())
    };
    let k = first_gain(&with_pole(1.0 - 1e-12).unwrap());
    assert_close(k[0], -0.3267847727840717, 1e-14, "K");
    assert!(with_pole(1.0 - 1e-15).is_err());
}

/// Integrators that cost next to nothing settle after 1e9 stages, which would not fit.
#[test]
fn gains_that_cannot_settle_within_the_limit_are_refused() {
    let integrators = |weight: f64| {
        let identity = Mat::identity(8, 8);
        let builder = Problem::builder(&identity, &identity).horizon(1_000_000);
        let builder = builder.q(&(&identity * weight)).r(&identity);
        Design::new(&builder.covariance(&identity).delta(0.1).build().unwrap())
    };
    let refusal = integrators(1e-16).unwrap_err();
    assert!(
        refusal
            .to_string()
            .starts_with("horizon: the gains still change"),
        "{refusal}"
    );
    // These settle after about 50,000 stages, beyond the samples that foresee a refusal.
    integrators(2e-7).unwrap();
}
