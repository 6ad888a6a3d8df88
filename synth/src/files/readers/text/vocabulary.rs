//! Words that tell what a row is, where its shape does not.

use crate::files::log::clock::{is_among, words};

/// A label with one of these words marks a summary.
const SUMMARY_WORDS: &str = "total totals subtotal sum mean average avg median std stdev stddev \
    deviation variance minimum maximum summary statistics percentile quartile rms skewness \
    kurtosis summe gesamt gesamtergebnis mittelwert durchschnitt standardabweichung stabw varianz \
    moyenne somme promedio suma totale totaal gemiddelde итого среднее 合计 合計 平均";
/// So does a label that is just one of these.
const SUMMARY_LABELS: &str =
    "min max sd var count range sem stderr cv iqr peak sigma σ anzahl media écarttype";
/// The first word of a row of a logger's settings.
const SETTING_WORDS: &str = "offset scale scalefactor scaling gain factor unit units einheit range \
    rate samplerate sampling samples sample interval increment period frequency resolution version \
    firmware baud baudrate port serial model device channel channels type data description \
    comment symbol calibration probe trigger delta zero bias slope";
/// The first word that a sketch prints as it starts.
const GREETING_WORDS: &str = "ready start started starting hello hi welcome ok init initializing \
    initialising initialized boot booting begin setup connected connecting running logging go \
    reset online done bereit";
/// In their proper case, since `a` or `v` is more often a name.
const UNITS: &str = "s ms us µs ns sec second seconds min h hr m mm cm km µm um in ft g kg mg lb N kN \
    Nm Pa hPa kPa MPa bar mbar psi V mV kV A mA W kW MW Wh kWh J Hz kHz rpm rad deg degC degF DegC \
    C K l L ml Volt Volts volt volts Amp Amps Ohm ohm dB lux ppm pcs counts units knots TS RN -";

pub(super) fn is_summary(label: &str) -> bool {
    let words = words(label);
    words.iter().any(|word| is_among(word, SUMMARY_WORDS))
        || is_among(&words.concat(), SUMMARY_WORDS)
        || is_among(&words.concat(), SUMMARY_LABELS)
}

fn starts_with_one_of(label: &str, list: &str) -> bool {
    words(label)
        .first()
        .is_some_and(|word| is_among(word, list))
}

pub(super) fn is_setting(label: &str) -> bool {
    label.ends_with([':', '=']) || starts_with_one_of(label, SETTING_WORDS)
}

/// Whether text is something that a device says, and not the name of a column.
pub(super) fn is_greeting(text: &str) -> bool {
    let words = words(text);
    text.ends_with(['!', '…'])
        || text.ends_with("...")
        || words
            .last()
            .is_some_and(|word| is_among(word, GREETING_WORDS))
        || words
            .first()
            .is_some_and(|word| is_among(word, "hello welcome"))
}

pub(super) fn is_unit(text: &str) -> bool {
    let is_compound = text.contains(['/', '°', '%', '^', '²', '³', '·']) && text.len() <= 10;
    text.starts_with(['[', '(']) || is_among(text, UNITS) || (is_compound && !text.contains(' '))
}
