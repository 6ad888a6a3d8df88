(*
 * DRRO regulator, written by drro 0.1.0. Regenerate it; do not edit it.
 *
 *   u = clamp(u_ref + K state + H load + G (r - y_ref))
 *
 * The sign is u = +K x. A filter estimates the state and the load from the readings y.
 *
 *   fingerprint  1251e3b2de4c219a
 *   set points   r, for output 1
 *   delay        6 steps; the inputs still on their way enter the law too
 *   sample time  0.1
 *
 * The guarantee holds while every reading is there and no input saturates.
 *
 * Call the block once in every sample period. Apply U only while Valid is TRUE.
 * In TwinCAT, turn off the task's "Floating point exceptions", or a NaN will stop the PLC.
 *
 *   Y[0]  level
 *   Y[1]  angle (rad)
 *   Y[2]  H_he (m)
 *   Y[3]  speed
 *
 *   R[0]  angle (rad)
 *
 *   U[0]  drive
 *   U[1]  valve (%)
 *)
FUNCTION_BLOCK FB_tank

VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: as Reset *)
  Reset : BOOL; (* TRUE: take no step, and forget the estimate, the set points and the mode *)
  Y : ARRAY[0..3] OF REAL; (* the readings now *)
  YMissing : ARRAY[0..3] OF BOOL; (* TRUE: leave that reading out, as when it is NaN or out of range *)
  SetPoint : ARRAY[0..0] OF REAL;
  UseSetPoint : BOOL := TRUE; (* FALSE: keep the last set points, or at the start take the readings *)
  Manual : BOOL; (* TRUE: give UManual, within the limits. The return to FALSE has no bump *)
  UManual : ARRAY[0..1] OF REAL;
  UApplied : ARRAY[0..1] OF REAL; (* the input that has acted since the last call; the start always reads it *)
  UseApplied : BOOL; (* TRUE: read UApplied in later steps too, in place of the last U *)
END_VAR

VAR_OUTPUT
  U : ARRAY[0..1] OF REAL; (* the input; the one last applied, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  Started : BOOL; (* this step started the estimate: the first does, and one after an overflow *)
  InManual : BOOL;
  AnyMissing : BOOL; (* this call left a reading out *)
  Missing : ARRAY[0..3] OF DINT; (* for how many steps in a row each reading has been left out *)
  InputRejected : BOOL; (* SetPoint, UManual or UApplied is NaN or too large, and was ignored *)
  Alarm : BOOL; (* some sensor's innovations are larger than the problem's balls allow *)
  MeanSquare : ARRAY[0..3] OF REAL; (* of each innovation, over about 128 readings *)
  Load : ARRAY[0..2] OF REAL; (* the estimated load on each channel; 0.0 unless Valid *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* the start failed. 1: UApplied is NaN or infinite. 2: overflow. 8: a reading is missing *)
END_VAR

VAR CONSTANT
  Scale : REAL := 1.8446744073709552E19; (* 2 to the power of 64 *)
  Fade : REAL := 9.28791106E-1;
  Epsilon : REAL := 1.19209290E-7;
  MonitorWeight : REAL := 0.0078125; (* of the newest squared innovation: 1 / 128 *)
  Half : REAL := 0.5;
  MaxTurns : REAL := 1048576.0; (* how many periods from YRef a reading or a set point may lie *)
  (* Matrices are stored by rows, one stage after another. *)
  YRef : ARRAY[0..3] OF REAL := [-1.00000000E0, 5.00000000E-1, 2.12500000E0, 0.0];
  YMin : ARRAY[0..3] OF REAL := [-4.00000000E0, -6.58839700E6, -9.99999984E17, -9.99999984E17];
  YMax : ARRAY[0..3] OF REAL := [9.99999984E17, 6.58839800E6, 6.00000000E0, 9.99999984E17];
  YPeriod : ARRAY[0..3] OF REAL := [0.0, 6.28318548E0, 0.0, 0.0];
  URef : ARRAY[0..1] OF REAL := [2.50000000E-1, -5.00000000E-1];
  UMax : ARRAY[0..1] OF REAL := [1.50000000E0, 1.00000000E0];
  StartOffset : ARRAY[0..7] OF REAL := [
    -1.26851652E-18, 3.54361230E-17, 2.22044608E-17, 7.15945810E-2, -1.43189162E-1,
    7.79649755E-3, -2.00000003E-1, 6.77661896E-2];
  AlarmLevel : ARRAY[0..3] OF REAL := [5.51653877E-2, 4.07355605E-3, 1.73665002E-1, 2.79602289E-1];
  Turn : ARRAY[0..19] OF REAL := [
    0.0, 0.0, 0.0, 0.0, 0.0,
    6.28318548E0, 1.65240974E-17, 2.70775237E-18, -1.47783440E-16, 1.04200223E-17,
    0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0, 0.0];
  GainG : ARRAY[0..1] OF REAL := [
    6.67823315E-1,
    1.31848112E-1];
  GainK : ARRAY[0..15] OF REAL := [
    -6.67823315E-1, -3.69964927E-1, -7.39959329E-2, -3.47101316E-2, -4.52207681E-3,
    -4.26209259E0, -1.62974283E-1, -5.62564850E-1,
    -1.31848112E-1, -8.74487683E-2, -1.72985867E-2, -2.22035032E-2, -5.15713217E-3,
    -1.01782036E0, -5.48495829E-1, -2.99903512E-1];
  GainLLoad : ARRAY[0..11] OF REAL := [
    -7.82699790E-3, 1.41923621E-1, 1.26321148E-2, 1.66505232E-1,
    0.0, 0.0, 0.0, 0.0,
    -2.76009581E-4, -7.23386034E-2, 8.48699063E-2, -1.19756861E-2];
  GainLState : ARRAY[0..19] OF REAL := [
    2.66291341E-3, 4.84016210E-1, 1.45370184E-4, 1.29421717E-2,
    -1.39188580E-2, 6.96317911E-1, 1.72862336E-1, 6.15360618E-1,
    4.66186821E-1, 2.52162702E-2, 3.60317193E-2, -3.68952798E-3,
    -3.02071497E-2, 2.89895274E-2, 5.37734568E-1, 6.81790486E-2,
    2.05414802E-1, -8.86132494E-2, 1.82230860E-1, -2.15650536E-2];
  GainPending : ARRAY[0..23] OF REAL := [
    -1.94430396E-1, -1.03884578E-1, -1.97045997E-1, -1.05002828E-1, -2.00504482E-1,
    -1.04700342E-1, -2.05287904E-1, -1.00720815E-1, -2.12205768E-1, -8.82891640E-2,
    -2.22543404E-1, -5.68905286E-2,
    -5.13080135E-2, -2.21808665E-2, -5.41630089E-2, -2.49712914E-2, -5.68716414E-2,
    -3.29779126E-2, -5.86230494E-2, -5.31702228E-2, -5.79098202E-2, -1.01377621E-1,
    -5.23881279E-2, -2.17031538E-1];
  ModelA : ARRAY[0..39] OF REAL := [
    0.0, 1.00000001E-1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    0.0, -2.00000003E-1, 1.00000001E-1, 0.0, 0.0, 1.00000000E0, 0.0, 1.00000001E-1,
    0.0, 0.0, -5.00000000E-1, 2.00000003E-1, 0.0, 0.0, 5.00000000E-1, 0.0,
    0.0, 1.00000001E-1, 0.0, -4.00000006E-1, 1.00000001E-1, 2.00000003E-1, 0.0,
    8.00000012E-1,
    0.0, 0.0, -2.00000003E-1, 0.0, -6.99999988E-1, 0.0, 3.00000012E-1, 3.00000012E-1];
  ModelB : ARRAY[0..9] OF REAL := [
    0.0, 0.0,
    5.00000000E-1, 1.00000001E-1,
    0.0, 1.00000000E0,
    2.00000003E-1, -3.00000012E-1,
    1.00000001E-1, 4.00000006E-1];
  ModelC : ARRAY[0..19] OF REAL := [
    0.0, 0.0, 1.00000000E0, 0.0, 0.0,
    1.00000000E0, 0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 1.00000000E0, 5.00000000E-1,
    0.0, 1.00000000E0, 0.0, 0.0, 0.0];
  Output1 : ARRAY[0..4] OF REAL := [1.00000000E0, 0.0, 0.0, 0.0, 0.0];
  StartExpected : ARRAY[0..15] OF REAL := [
    0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0,
    0.0, 0.0, 0.0, 0.0];
  StartU : ARRAY[0..15] OF REAL := [
    -1.03338020E-19, 1.29020059E-17,
    2.88685310E-18, -3.57969782E-16,
    1.73472348E-18, -2.22044605E-16,
    -3.49006467E-2, -6.72320008E-1,
    6.98012933E-2, 1.34464002E0,
    -4.83411014E-1, -2.23701209E-1,
    0.0, 0.0,
    -1.54017687E-1, -2.35139787E-1];
  StartY : ARRAY[0..31] OF REAL := [
    -6.55942314E-18, 1.00000000E0, 2.49366500E-18, 8.67361738E-17,
    1.82232601E-16, 1.23259516E-32, -6.92844761E-17, 1.00000000E0,
    1.00000000E0, 0.0, 0.0, 2.08166817E-17,
    2.96896785E-1, 1.81987792E-17, 8.37615490E-1, -5.11335582E-2,
    -5.93793571E-1, -3.63975583E-17, 3.24769050E-1, 1.02267116E-1,
    -5.69867827E-2, 7.45931095E-17, -6.48023859E-2, 9.81464610E-3,
    0.0, 0.0, 0.0, 0.0,
    3.19299996E-1, 0.0, 3.63091230E-1, -5.49919866E-2];
END_VAR

VAR
  Prepared : BOOL;
  Largest : REAL;
  UMin : ARRAY[0..1] OF REAL := [-2.00000000E0, 0.0];
  DuMax : ARRAY[0..1] OF REAL := [0.0, 2.50000000E-1];
  LargestReading : REAL; (* no reading, input or set point within this can overflow a step *)
  Engaged : BOOL; (* a step has been taken since the last reset *)
  Running : BOOL; (* there is an estimate *)
  Estimate, Excess : ARRAY[0..7] OF REAL; (* x - x_ref and then the load; what rounding has added *)
  LastU : ARRAY[0..1] OF REAL; (* the input applied after the last step *)
  Pending : ARRAY[0..11] OF REAL; (* those before it, less URef, oldest first *)
  SetPointKnown : BOOL;
  Wanted, Target : ARRAY[0..0] OF REAL; (* the set points, and the same less YRef *)
  Returning, Fading : BOOL; (* the way back from manual mode: its first step, and the later ones *)
  ManualU, Gap : ARRAY[0..1] OF REAL;
  Share : REAL; (* of Gap, that is left *)
  Acting : ARRAY[0..1] OF REAL;
  Change, Predicted : ARRAY[0..4] OF REAL;
  LoadChange : ARRAY[0..2] OF REAL;
  Innovation : ARRAY[0..3] OF REAL;
  Angle : ARRAY[0..0] OF REAL;
  Expected : ARRAY[0..3] OF REAL;
  Turns : REAL;
  WholeTurns : DINT;
  Stepping, Lost : BOOL;
  Refusal : INT;
  Sum, Part, Added : REAL;
  I, J : DINT;
END_VAR

(* Compilers refuse literals this large or small, so these constants are computed. *)
IF NOT Prepared THEN
  Prepared := TRUE;
  Largest := 1.84467430E19 * Scale;
  LargestReading := 9.99999984E17;
  UMin[1] := -1.84467430E19 * Scale;
  DuMax[0] := 1.84467430E19 * Scale;
END_IF;

Valid := FALSE;
Saturated := FALSE;
Started := FALSE;
AnyMissing := FALSE;
InputRejected := FALSE;
ErrorID := 0;
Stepping := Enable AND NOT Reset;

IF NOT Stepping THEN
  Engaged := FALSE;
  Running := FALSE;
  SetPointKnown := FALSE;
  InManual := FALSE;
  Returning := FALSE;
  Fading := FALSE;
  FOR I := 0 TO 3 DO
    Missing[I] := 0;
    MeanSquare[I] := 0.0;
  END_FOR;
END_IF;

(* The caller's values. Nothing is computed from one that is not finite. *)
IF UseApplied OR NOT Engaged THEN
  Refusal := 0;
  FOR I := 0 TO 1 DO
    IF NOT (UApplied[I] >= -Largest) OR NOT (UApplied[I] <= Largest) THEN
      Refusal := 1;
      EXIT;
    ELSIF ABS(UApplied[I]) > LargestReading THEN
      Refusal := 2;
    END_IF;
  END_FOR;
  InputRejected := Refusal <> 0;
  IF Refusal = 0 THEN
    FOR I := 0 TO 1 DO
      LastU[I] := UApplied[I];
    END_FOR;
  ELSIF Stepping AND NOT Engaged THEN
    ErrorID := Refusal;
    Stepping := FALSE;
  END_IF;
END_IF;

IF Stepping AND UseSetPoint THEN
  Refusal := 0;
  I := 0;
  REPEAT
    IF NOT (SetPoint[I] >= -Largest) OR NOT (SetPoint[I] <= Largest) THEN
      Refusal := 1;
      EXIT;
    ELSIF ABS(SetPoint[I]) > LargestReading THEN
      Refusal := 2;
    END_IF;
  UNTIL TRUE END_REPEAT;
  IF Refusal = 0 THEN
    Part := SetPoint[0] - YRef[1];
    IF ABS(Part) > MaxTurns * YPeriod[1] THEN
      Refusal := 2;
    END_IF;
  END_IF;
  InputRejected := InputRejected OR (Refusal <> 0);
  IF Refusal = 0 THEN
    I := 0;
    Wanted[I] := SetPoint[I];
    SetPointKnown := TRUE;
  END_IF;
END_IF;

IF Stepping AND Manual THEN
  Refusal := 0;
  FOR I := 0 TO 1 DO
    IF NOT (UManual[I] >= -Largest) OR NOT (UManual[I] <= Largest) THEN
      Refusal := 1;
      EXIT;
    ELSIF ABS(UManual[I]) > LargestReading THEN
      Refusal := 2;
    END_IF;
  END_FOR;
  InputRejected := InputRejected OR (Refusal <> 0);
  IF Refusal = 0 THEN
    FOR I := 0 TO 1 DO
      ManualU[I] := UManual[I];
    END_FOR;
    InManual := TRUE;
  END_IF;
ELSIF InManual AND NOT Manual THEN
  InManual := FALSE;
  Returning := TRUE;
END_IF;

IF Stepping THEN
  FOR I := 0 TO 3 DO
    Lost := YMissing[I];
    IF NOT Lost THEN
      Lost := NOT (Y[I] >= YMin[I]) OR NOT (Y[I] <= YMax[I]);
    END_IF;
    IF Lost THEN
      AnyMissing := TRUE;
      IF Missing[I] < 2147483647 THEN
        Missing[I] := Missing[I] + 1;
      END_IF;
    ELSE
      Missing[I] := 0;
    END_IF;
  END_FOR;
END_IF;
Lost := NOT Running;

(* Predict the state, and compare the readings with it. *)
IF Stepping AND NOT Lost THEN
  FOR I := 0 TO 1 DO
    Acting[I] := Pending[I];
  END_FOR;
  FOR I := 0 TO 9 DO
    Pending[I] := Pending[2 + I];
  END_FOR;
  FOR I := 0 TO 1 DO
    Pending[10 + I] := LastU[I] - URef[I];
  END_FOR;
  FOR I := 0 TO 4 DO
    Change[I] := 0.0;
    FOR J := 0 TO 7 DO
      Change[I] := Change[I] + ModelA[I * 8 + J] * Estimate[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 4 DO
    FOR J := 0 TO 1 DO
      Change[I] := Change[I] + ModelB[I * 2 + J] * Acting[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 4 DO
    Change[I] := Change[I] - Excess[I];
    Predicted[I] := Estimate[I] + Change[I];
  END_FOR;
  FOR I := 0 TO 3 DO
    Innovation[I] := 0.0;
    FOR J := 0 TO 4 DO
      Innovation[I] := Innovation[I] + ModelC[I * 5 + J] * Predicted[J];
    END_FOR;
  END_FOR;
  Sum := 0.0;
  FOR I := 0 TO 3 DO
    IF Missing[I] > 0 THEN
      Innovation[I] := 0.0;
    ELSE
      Part := Y[I] - YRef[I];
      Innovation[I] := Part - Innovation[I];
      IF YPeriod[I] > 0.0 THEN
        Turns := 0.0;
        Part := Half * YPeriod[I];
        IF NOT (Innovation[I] >= -Part) OR NOT (Innovation[I] <= Part) THEN
          Part := Innovation[I] / YPeriod[I];
          IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
            Lost := TRUE;
          ELSE
            Part := Part + SEL(Part < 0.0, Half, -Half);
            WholeTurns := TRUNC(Part);
            Turns := DINT_TO_REAL(WholeTurns);
          END_IF;
        END_IF;
        Innovation[I] := Innovation[I] - Turns * YPeriod[I];
      END_IF;
      MeanSquare[I] := MeanSquare[I] + (Innovation[I] * Innovation[I] - MeanSquare[I]) * MonitorWeight;
      Sum := Sum + MeanSquare[I];
    END_IF;
  END_FOR;
  Lost := Lost OR NOT (Sum <= Largest);
END_IF;

(* The prediction and its correction go into the estimate in one sum, with Kahan's compensation. *)
IF Stepping AND NOT Lost THEN
  FOR I := 0 TO 4 DO
    FOR J := 0 TO 3 DO
      Change[I] := Change[I] + GainLState[I * 4 + J] * Innovation[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 4 DO
    Part := Change[I];
    Sum := Estimate[I] + Part;
    Added := Sum - Estimate[I];
    Excess[I] := Added - Part;
    Estimate[I] := Sum;
  END_FOR;
  FOR I := 0 TO 2 DO
    LoadChange[I] := 0.0;
    FOR J := 0 TO 3 DO
      LoadChange[I] := LoadChange[I] + GainLLoad[I * 4 + J] * Innovation[J];
    END_FOR;
  END_FOR;
  FOR I := 5 TO 7 DO
    Part := LoadChange[I - 5] - Excess[I];
    Sum := Estimate[I] + Part;
    Added := Sum - Estimate[I];
    Excess[I] := Added - Part;
    Estimate[I] := Sum;
  END_FOR;

  (* Whole turns of output 1 come off the state, so that it keeps its precision. *)
  I := 0;
  Angle[I] := 0.0;
  FOR J := 0 TO 4 DO
    Angle[I] := Angle[I] + Output1[I * 5 + J] * Estimate[J];
  END_FOR;
  Turns := 0.0;
  Part := Half * YPeriod[1];
  IF NOT (Angle[0] >= -Part) OR NOT (Angle[0] <= Part) THEN
    Part := Angle[0] / YPeriod[1];
    IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
      Lost := TRUE;
    ELSE
      Part := Part + SEL(Part < 0.0, Half, -Half);
      WholeTurns := TRUNC(Part);
      Turns := DINT_TO_REAL(WholeTurns);
    END_IF;
  END_IF;
  FOR I := 0 TO 4 DO
    Estimate[I] := Estimate[I] - Turns * Turn[5 + I];
  END_FOR;
END_IF;

(* The law. If there is no estimate, or it overflows, this reading starts one: so it runs twice at most. *)
WHILE Stepping AND NOT Valid DO
  IF Lost THEN
    Running := FALSE;
    FOR I := 0 TO 3 DO
      MeanSquare[I] := 0.0;
    END_FOR;
    IF AnyMissing THEN
      ErrorID := 8;
      EXIT;
    ELSIF Started THEN
      ErrorID := 2;
      EXIT;
    END_IF;
    Started := TRUE;
    Lost := FALSE;
    IF NOT SetPointKnown THEN
      Wanted[0] := Y[1];
      SetPointKnown := TRUE;
    END_IF;

    (* The steady state that best explains this reading and the last input. *)
    FOR I := 0 TO 1 DO
      Acting[I] := LastU[I] - URef[I];
    END_FOR;
    FOR I := 0 TO 11 DO
      Pending[I] := Acting[I MOD 2];
    END_FOR;
    FOR I := 0 TO 3 DO
      Innovation[I] := Y[I] - YRef[I];
      IF YPeriod[I] > 0.0 THEN
        Turns := 0.0;
        Part := Half * YPeriod[I];
        IF NOT (Innovation[I] >= -Part) OR NOT (Innovation[I] <= Part) THEN
          Part := Innovation[I] / YPeriod[I];
          IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
            Lost := TRUE;
          ELSE
            Part := Part + SEL(Part < 0.0, Half, -Half);
            WholeTurns := TRUNC(Part);
            Turns := DINT_TO_REAL(WholeTurns);
          END_IF;
        END_IF;
        Innovation[I] := Innovation[I] - Turns * YPeriod[I];
      END_IF;
    END_FOR;
    (* An output that wraps goes into the turn that the other readings point to. *)
    FOR I := 0 TO 3 DO
      Expected[I] := 0.0;
      FOR J := 0 TO 3 DO
        Expected[I] := Expected[I] + StartExpected[I * 4 + J] * Innovation[J];
      END_FOR;
    END_FOR;
    Sum := Innovation[1] - Expected[1];
    Turns := 0.0;
    Part := Half * YPeriod[1];
    IF NOT (Sum >= -Part) OR NOT (Sum <= Part) THEN
      Part := Sum / YPeriod[1];
      IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
        Lost := TRUE;
      ELSE
        Part := Part + SEL(Part < 0.0, Half, -Half);
        WholeTurns := TRUNC(Part);
        Turns := DINT_TO_REAL(WholeTurns);
      END_IF;
    END_IF;
    Innovation[1] := Innovation[1] - Turns * YPeriod[1];
    FOR I := 0 TO 7 DO
      Estimate[I] := 0.0;
      FOR J := 0 TO 3 DO
        Estimate[I] := Estimate[I] + StartY[I * 4 + J] * Innovation[J];
      END_FOR;
    END_FOR;
    FOR I := 0 TO 7 DO
      FOR J := 0 TO 1 DO
        Estimate[I] := Estimate[I] + StartU[I * 2 + J] * Acting[J];
      END_FOR;
    END_FOR;
    FOR I := 0 TO 7 DO
      Estimate[I] := Estimate[I] + StartOffset[I];
      Excess[I] := 0.0;
    END_FOR;
  END_IF;

  FOR I := 0 TO 1 DO
    U[I] := 0.0;
    FOR J := 0 TO 7 DO
      U[I] := U[I] + GainK[I * 8 + J] * Estimate[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    FOR J := 0 TO 11 DO
      U[I] := U[I] + GainPending[I * 12 + J] * Pending[J];
    END_FOR;
  END_FOR;
  Target[0] := Wanted[0] - YRef[1];
  (* Of the set points a whole number of periods apart, the nearest is meant. *)
  I := 0;
  Angle[I] := 0.0;
  FOR J := 0 TO 4 DO
    Angle[I] := Angle[I] + Output1[I * 5 + J] * Estimate[J];
  END_FOR;
  Sum := Target[0] - Angle[0];
  Turns := 0.0;
  Part := Half * YPeriod[1];
  IF NOT (Sum >= -Part) OR NOT (Sum <= Part) THEN
    Part := Sum / YPeriod[1];
    IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
      Lost := TRUE;
    ELSE
      Part := Part + SEL(Part < 0.0, Half, -Half);
      WholeTurns := TRUNC(Part);
      Turns := DINT_TO_REAL(WholeTurns);
    END_IF;
  END_IF;
  Target[0] := Target[0] - Turns * YPeriod[1];
  FOR I := 0 TO 1 DO
    J := 0;
    U[I] := U[I] + GainG[I * 1 + J] * Target[J];
  END_FOR;
  FOR I := 0 TO 1 DO
    U[I] := U[I] + URef[I];
    IF NOT (U[I] >= -Largest) OR NOT (U[I] <= Largest) THEN
      Lost := TRUE;
      EXIT;
    END_IF;
  END_FOR;
  Valid := NOT Lost;
END_WHILE;

IF Valid THEN
  Engaged := TRUE;
  Running := TRUE;
  IF InManual THEN
    FOR I := 0 TO 1 DO
      U[I] := ManualU[I];
    END_FOR;
  ELSIF Returning THEN
    FOR I := 0 TO 1 DO
      Gap[I] := LastU[I] - U[I];
      U[I] := LastU[I];
    END_FOR;
    Share := 1.0;
    Returning := FALSE;
    Fading := TRUE;
  ELSIF Fading THEN
    Share := Share * Fade;
    Fading := Share >= Epsilon;
    IF Fading THEN
      FOR I := 0 TO 1 DO
        U[I] := U[I] + Share * Gap[I];
      END_FOR;
    END_IF;
  END_IF;

  FOR I := 0 TO 1 DO
    Part := U[I] - LastU[I];
    IF ABS(Part) > DuMax[I] THEN
      U[I] := LastU[I] + SEL(Part < 0.0, DuMax[I], -DuMax[I]);
      Saturated := TRUE;
    END_IF;
    Saturated := Saturated OR (U[I] < UMin[I]) OR (U[I] > UMax[I]);
    U[I] := LIMIT(UMin[I], U[I], UMax[I]);
    LastU[I] := U[I];
  END_FOR;
  FOR I := 0 TO 2 DO
    Load[I] := Estimate[5 + I];
  END_FOR;
ELSE
  Started := FALSE;
  FOR I := 0 TO 1 DO
    U[I] := LIMIT(UMin[I], LastU[I], UMax[I]);
  END_FOR;
  FOR I := 0 TO 2 DO
    Load[I] := 0.0;
  END_FOR;
END_IF;

Error := ErrorID <> 0;
Alarm := FALSE;
FOR I := 0 TO 3 DO
  Alarm := Alarm OR (MeanSquare[I] > AlarmLevel[I]);
END_FOR;

END_FUNCTION_BLOCK
