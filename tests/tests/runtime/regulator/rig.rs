//! A plant in f64, with a regulator in f32 around it.

use drro_runtime::{Precision, StepStatus};
use drro_synth::regulator::{HostedRegulator, RegulatorProblem, RegulatorTable};
use drro_tests::device::regulator_table;
use drro_tests::{Col, example, with_key};
use std::collections::VecDeque;

/// A bundled example with some keys changed.
pub fn changed(name: &str, changes: &[(&str, &str)]) -> RegulatorProblem {
    let change = |text: String, &(key, value): &(&str, &str)| with_key(&text, key, value);
    changes.iter().fold(example(name), change).parse().unwrap()
}

pub fn single(problem: &RegulatorProblem) -> RegulatorTable {
    regulator_table(problem, Precision::F32)
}

#[derive(Clone)]
pub struct Rig {
    pub problem: RegulatorProblem,
    pub regulator: HostedRegulator,
    /// x − x_ref.
    pub x: Col,
    pub load: Col,
    /// The last input, `u_ref` included.
    pub u: Col,
    pending: VecDeque<Col>,
}

impl Rig {
    /// At rest at the operating point.
    pub fn new(problem: RegulatorProblem) -> Self {
        let u = problem.base().u_ref().clone();
        Self {
            regulator: HostedRegulator::new(&single(&problem), u.as_slice()).unwrap(),
            x: Col::zeros(problem.n()),
            load: Col::zeros(problem.d()),
            pending: vec![u.clone(); problem.delay()].into(),
            u,
            problem,
        }
    }

    pub fn y(&self) -> Col {
        self.problem.c() * (&self.x + self.problem.base().x_ref())
    }

    /// One period of the plant under the input `u`.
    pub fn drive(&mut self, u: &[f64]) {
        self.u = Col::from_column_slice(u);
        self.pending.push_back(self.u.clone());
        let (plant, acting) = (self.problem.base(), self.pending.pop_front().unwrap());
        self.x =
            plant.a() * &self.x + plant.b() * (acting - plant.u_ref()) + plant.xi() * &self.load;
    }

    /// One period of the loop, in which the regulator is given `y`.
    pub fn step_on(&mut self, y: &[f64]) -> StepStatus {
        let mut u = vec![0.0; self.problem.m()];
        let status = self.regulator.step(y, &mut u).unwrap();
        self.drive(&u);
        status
    }

    pub fn step(&mut self) -> StepStatus {
        self.step_on(self.y().as_slice())
    }

    pub fn run(&mut self, steps: usize) {
        for _ in 0..steps {
            self.step();
        }
    }

    /// Settled at these set points under this load.
    pub fn settled(problem: RegulatorProblem, set_points: &[f64], load: &[f64]) -> Self {
        let mut rig = Self::new(problem);
        rig.load = Col::from_column_slice(load);
        rig.regulator.track(set_points).unwrap();
        rig.run(3000);
        rig
    }

    /// The largest distance of an output from its set point.
    pub fn error(&self) -> f64 {
        distance(self.y().as_slice(), &self.regulator.set_points().unwrap())
    }
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.max_by(f64::total_cmp).unwrap()
}
