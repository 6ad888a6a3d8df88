//! A program against the whole public API of release 0.1.0. It must keep compiling and passing as
//! it is: add to it, but change nothing.

use drro_synth::nalgebra::{DMatrix, DVector, Matrix1, Matrix2, SVector, Vector2};
use drro_synth::runtime::update::{BLOCK, MappedFlash, Store, StoreError, Updater};
use drro_synth::runtime::{
    self, Aligned, Command, Controller, DynController, FromStates, Guarantee, Info,
    MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES, Measured, Mode, Real, Table, Vector,
};
use drro_synth::{
    Average, Certificate, Design, Distribution, Error, ErrorKind, Estimate, EstimateOptions,
    Firmware, GainTable, Gains, Law, Layout, Outcome, Policy, Precision, Problem, ProblemBuilder,
    Rating, Simulation, Solution, SolveOptions, Solver, TableOptions, Trajectory,
};
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use std::fmt::{Debug, Display};

type Checked = Result<(), Box<dyn std::error::Error>>;

/// The paper's figure for its inventory problem.
const REGRET: f64 = 2.283_829_075;

fn near(found: f64, expected: f64) -> bool {
    (found - expected).abs() < 1e-5
}

fn builder() -> ProblemBuilder {
    Problem::builder(&Matrix2::new(1.0, -0.7, 0.0, 0.7), &Vector2::new(1.0, 0.0))
        .horizon(20)
        .xi(&Vector2::new(-1.0, 1.0))
        .x0(&[1.0, 0.0])
        .q(&Matrix2::new(1.0, 0.0, 0.0, 0.0))
        .r(&Matrix1::new(0.25))
        .mean(&[0.0])
        .covariance(&Matrix1::new(0.25))
        .delta(0.5)
}

fn gain_table(delta: f64) -> Result<GainTable, Error> {
    Design::new(&builder().delta(delta).build()?)?
        .solve(Policy::Drro)?
        .table()
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync>() {}
    fn compared<T: Clone + Debug + PartialEq>() {}
    fn options<T: Copy + Debug + Default>() {}
    fn named<T: Copy + Debug + Display + Eq>() {}
    fn error<T: std::error::Error + Clone + Send + Sync + 'static>() {}

    shared::<(
        Problem,
        ProblemBuilder,
        Design,
        Solution,
        Certificate,
        Rating,
    )>();
    shared::<(GainTable, Simulation, Estimate, EstimateOptions)>();
    shared::<(Controller<f32, 2, 1, 1>, DynController<f64>, Table<f32>)>();
    compared::<(Law, Gains, Outcome, Average, Trajectory, ErrorKind)>();
    compared::<(Info, Command<f32, 1>, Guarantee<f64>)>();
    options::<(SolveOptions, TableOptions, Solver, Distribution)>();
    named::<Policy>();
    named::<Precision>();
    named::<Layout>();
    named::<Solver>();
    error::<Error>();
    error::<runtime::Error>();
    error::<StoreError>();
    assert_eq!((MAX_STATES, MAX_INPUTS, MAX_DISTURBANCES), (256, 64, 64));
}

#[test]
fn problems() -> Checked {
    let problem: Problem = builder().build()?;
    let sizes: [usize; 4] = [problem.n(), problem.m(), problem.d(), problem.horizon()];
    let matrices: [&DMatrix<f64>; 3] = [problem.a(), problem.b(), problem.xi()];
    let (x0, law): (&DVector<f64>, &Law) = (problem.x0(), problem.nominal());
    let warnings: &[String] = problem.warnings();
    assert_eq!(
        (sizes, matrices.map(|m| m[0])),
        ([2, 1, 1, 20], [1.0, 1.0, -1.0])
    );
    assert_eq!((x0[0], warnings.len()), (1.0, 0));
    assert_eq!(
        &Law::new(law.mean().clone(), law.covariance().clone())?,
        law
    );
    assert_eq!(problem.with_delta(2.0)?.delta(), 2.0);

    let path = drro_tests::root().join("examples/inventory.toml");
    let parsed: Problem = std::fs::read_to_string(&path)?.parse()?;
    let fingerprint: u64 = Problem::from_file(&path)?.fingerprint();
    assert_eq!(
        [parsed.fingerprint(), problem.fingerprint()],
        [fingerprint; 2]
    );

    let variants = [
        builder().continuous(0.1),
        builder().operating_point(&[1.0, 2.0], &[3.0]),
        builder().limits(&[-1.0], &[1.0]),
        builder().q_stages(&[Matrix2::identity(); 20]),
        builder().r_stages(&[Matrix1::new(1.0); 20]),
        builder().cross(&Vector2::new(0.1, 0.0)),
        builder().terminal(&Matrix2::identity()),
        builder().riccati_terminal(),
        builder().stationary(),
        builder().scale(&[2.0]).names(&["a", "b"], &["c"], &["d"]),
    ];
    for variant in variants {
        assert_ne!(variant.build()?.fingerprint(), fingerprint);
    }
    let error: Error = builder().r(&Matrix1::new(-1.0)).build().unwrap_err();
    assert_eq!(
        (error.kind(), error.key()),
        (ErrorKind::Input, Some("cost.R"))
    );
    assert_ne!(error.kind(), ErrorKind::Failed);
    Ok(())
}

#[test]
fn designs_and_tables() -> Checked {
    let design: Design = Design::new(&builder().delta(1.0).build()?)?.with_delta(0.5)?;
    let mut options = SolveOptions::default();
    assert_eq!(options.solver, Solver::Newton);
    (options.solver, options.tolerance) = (Solver::Sdp, 1e-7);
    let solution: Solution = design.solve_with(Policy::Drro, options)?;
    let proof: &Certificate = solution.certificate().ok_or("no certificate")?;
    assert!(near(proof.lower_bound, REGRET) && near(proof.upper_bound, REGRET));
    assert!(proof.solver == Solver::Sdp && proof.relative_gap < 1e-5);
    assert_eq!(
        (proof.prior.mean().len(), proof.noise_covariance.len()),
        (1, 1)
    );
    assert!(design.solve(Policy::Ce)?.certificate().is_none());

    let rating: &Rating = solution.rating();
    assert!(near(
        rating.expected_regret(&rating.worst_laws()[0])?,
        rating.worst_case_regret()
    ));
    let cost: Option<f64> = rating.expected_cost(&rating.worst_cost_laws()[0])?;
    assert!(near(
        cost.ok_or("no cost")?,
        rating.worst_case_cost().ok_or("no cost")?
    ));

    let mut storage = TableOptions::default();
    (storage.precision, storage.layout) = (Precision::F64, Some(Layout::Dense));
    let table: GainTable = solution.table_with(storage)?;
    let Gains { k, h, lambda, .. } = table.gains(3).ok_or("no gains")?;
    let exact: Gains = solution.gains(3).ok_or("no gains")?;
    assert_eq!((&k, h, lambda), (&exact.k, exact.h, exact.lambda));
    assert!(near(table.center()[0], solution.center()[0]));
    assert!(near(design.verify(&table)?.worst_case_regret(), REGRET));
    assert!(design.verify_gain(&k)?.worst_case_regret() > REGRET);

    let folder = tempfile::tempdir()?;
    table.write(folder.path().join("t"))?;
    let read = GainTable::from_file(folder.path().join("t"))?;
    let info: Info = *GainTable::from_bytes(read.bytes())?.info();
    assert_eq!(info, Info::read(table.bytes())?);
    assert_eq!(
        (info.n, info.m, info.d, info.horizon),
        (2_usize, 1_usize, 1_usize, 20_u32)
    );
    assert_eq!(
        (info.stationary, info.recovers_disturbance, info.delta),
        (false, true, 0.5)
    );
    assert_eq!(
        (info.policy, info.layout),
        (solution.policy(), Layout::Dense)
    );
    assert_eq!(
        (info.precision, info.bytes),
        (Precision::F64, table.bytes().len())
    );
    assert_eq!(info.fingerprint, design.problem().fingerprint());
    assert!(table.bytes().ends_with(&u32::to_le_bytes(info.checksum)));
    assert_eq!(
        design.solve(Policy::Dro)?.table()?.info().layout,
        Layout::Compact
    );
    Ok(())
}

#[test]
fn estimates() -> Checked {
    let samples = DMatrix::from_fn(40, 1, |i, _| (i % 4) as f64);
    let mut options = EstimateOptions::default();
    (options.confidence, options.seed, options.scale) = (0.9, 7_u64, Some(vec![1.0]));
    let Estimate { law, delta, .. } = Estimate::new(&samples, &options)?;
    assert!(near(law.mean()[0], 1.5) && (0.1..1.0).contains(&delta));
    Ok(())
}

struct Logic<'t>(DynController<'t, f64>);

impl Firmware for Logic<'_> {
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, runtime::Error> {
        self.0.step(x, u)
    }

    fn observe(&mut self, w: &[f64]) -> Result<(), runtime::Error> {
        self.0.observe(w)
    }
}

#[test]
fn simulations() -> Checked {
    let design = Design::new(&builder().build()?)?;
    let mut storage = TableOptions::default();
    storage.precision = Precision::F64;
    let table = design.solve(Policy::Drro)?.table_with(storage)?;
    for shape in [
        Distribution::Gaussian,
        Distribution::Uniform,
        Distribution::HeavyTailed,
    ] {
        let simulation = Simulation::random(&design, design.problem().nominal(), shape)?;
        let simulation: Simulation = simulation.episodes(3).seed(1).keep_trajectory();
        let outcome: Outcome = simulation.run_table(&table)?;
        let own = simulation.run(|| DynController::new(Table::load(table.bytes())?).map(Logic))?;
        assert_eq!(own, outcome);
        let Average { mean, margin, .. } = simulation.run_table_from_states(&table)?.regret;
        assert!(near(mean, outcome.regret.mean) && margin > Some(0.0));
        assert_eq!((outcome.episodes, outcome.saturated_share), (3, 0.0));

        let first: Trajectory = outcome.trajectory.ok_or("no trajectory")?;
        assert_eq!(
            (first.states.shape(), first.inputs.shape()),
            ((20, 2), (20, 1))
        );
        let again = Simulation::recorded(&design, &first.disturbances)?.run_table(&table)?;
        assert_eq!(
            again.cost.mean,
            simulation.episodes(1).run_table(&table)?.cost.mean
        );
    }
    Ok(())
}

fn first_input<F: Real, S: Mode>(
    controller: &mut Controller<'_, F, 2, 1, 1, S>,
    x: &impl Vector<F, 2>,
) -> Result<f64, runtime::Error> {
    let command: Command<F, 1> = controller.step(x)?;
    let vector: SVector<F, 1> = command.vector();
    assert!(vector.as_array() == &command.u && !command.saturated);
    Ok(command.u[0].into())
}

#[test]
fn controllers() -> Checked {
    let (gains, wider) = (gain_table(0.5)?, gain_table(1.0)?);
    let (table, wider) = (
        Table::<f32>::load(gains.bytes())?,
        Table::load(wider.bytes())?,
    );
    assert_eq!(table.info().precision, <f32 as Real>::PRECISION);

    let mut measured: Controller<f32, 2, 1, 1, Measured> = Controller::new(table)?;
    let u = first_input(&mut measured, &[f32::from_f64(1.0), 0.0])?;
    assert!(near(u, 2.0 - 8_f64.sqrt()));
    measured.observe(&[9.0])?;
    let guarantee: Guarantee<f32> = measured.guarantee().ok_or("no sample")?;
    assert_eq!((guarantee.distance, guarantee.delta), (9.0, 0.5));
    assert!(guarantee.left_ball() && guarantee.allowance > 0.0);
    measured.skip()?;
    measured.swap(wider)?;
    assert_eq!((measured.steps(), measured.samples()), (2_u32, 1_u32));
    assert_eq!(
        (measured.mean(), measured.finished()),
        (Some(&[9.0]), false)
    );
    measured.reset();
    assert_eq!(measured.observe(&[0.0]), Err(runtime::Error::OutOfOrder));

    let mut recovering: Controller<f32, 2, 1, 1, FromStates> = Controller::from_states(table)?;
    assert_eq!(first_input(&mut recovering, &Vector2::new(1.0, 0.0))?, u);
    recovering.applied(&[0.0])?;

    let (mut dynamic, mut input) = (DynController::from_states(table)?, [0.0]);
    assert!(!dynamic.step(&[1.0, 0.0], &mut input)? && f64::from(input[0]) == u);
    dynamic.applied(&[0.0])?;
    dynamic.swap(wider)?;
    dynamic.skip()?;
    assert_eq!(
        (dynamic.steps(), dynamic.samples(), dynamic.finished()),
        (2, 0, false)
    );
    assert!(dynamic.mean().is_none() && dynamic.guarantee().is_none());
    dynamic.reset();
    Ok(())
}

#[test]
fn runtime_errors() {
    use runtime::Error as E;

    let errors = [
        E::NotATable,
        E::Version {
            supported: 1_u16,
            found: 9,
        },
        E::Truncated {
            needed: 2_usize,
            found: 1,
        },
        E::Checksum,
        E::Malformed,
        E::Precision {
            expected: Precision::F32,
            found: Precision::F64,
        },
        E::Misaligned,
        E::NonFiniteGain,
        E::Dimensions {
            expected: [1_u16; 3],
            found: [2; 3],
        },
        E::Length {
            expected: 1_usize,
            found: 2,
        },
        E::MustMeasureDisturbance,
        E::OtherPlant,
        E::HorizonReached,
        E::NonFiniteMeasurement,
        E::Overflow,
        E::OutOfOrder,
    ];
    let texts: std::collections::BTreeSet<_> = errors.iter().map(E::to_string).collect();
    assert_eq!(texts.len(), errors.len());
}

const SLOT: usize = 1024;

struct Flash([u8; 2 * SLOT]);

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 512;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0[from as usize..to as usize].fill(0xFF);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }
}

impl MappedFlash<'static> for Flash {
    fn mapped(&self, offset: u32, length: u32) -> &'static [u8] {
        &Box::leak(Box::new(Aligned(self.0))).0[offset as usize..][..length as usize]
    }
}

#[test]
fn updates() -> Checked {
    let factory: &'static GainTable = Box::leak(Box::new(gain_table(0.5)?));
    let (factory, update) = (Table::<f32>::load(factory.bytes())?, gain_table(1.0)?);
    let open = |start| Store::open(Flash([0xFF; 2 * SLOT]), start, SLOT as u32, Some(factory));
    assert_eq!(open(1).err(), Some(StoreError::Geometry));
    let mut store: Store<'static, f32, Flash> = open(0)?;
    assert_eq!(store.write(&[0; BLOCK]), Err(StoreError::OutOfOrder));
    assert!(matches!(
        store.begin(9999),
        Err(StoreError::TooLarge { capacity: 768 })
    ));
    assert_ne!(
        StoreError::Table(runtime::Error::Checksum),
        StoreError::Flash(NorFlashErrorKind::Other)
    );

    let mut controller = Controller::<f32, 2, 1, 1>::new(factory)?;
    store.begin(update.bytes().len() as u32)?;
    for block in update.bytes().chunks(BLOCK) {
        store.write(block)?;
    }
    let committed: Table<'static, f32> = store.commit(|table| controller.clone().swap(table))?;
    assert_eq!(committed.info(), update.info());

    let mut updater: Updater<'static, f32, Flash> = Updater::new(store);
    let reply: Option<&[u8]> = updater.receive(0x55, &mut controller);
    assert!(reply.is_none());
    assert_eq!(
        updater.store().active().ok_or("no table")?.info().delta,
        1.0
    );
    Ok(())
}
