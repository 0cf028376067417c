//! Telling a unit from a column's name.

/// What is written under a name, in lower case: units, and the types and statistics of loggers.
const WORDS: &str = "m cm mm um nm km in ft yd mi meter metre inch feet foot mile \
    s ms us ns sec second min minute h hr hour d day yr year utc hz khz mhz rpm \
    c f k deg degc degf degk degree celsius fahrenheit kelvin rad \
    g kg mg t lb l ml m2 m3 n pa hpa kpa mpa bar mbar psi atm mmhg \
    v mv kv volt a ma ua amp w mw kw watt wh kwh mah j kj ohm db dbm lx lux \
    rh pct percent ppm ppb count lsb raw mph kph kmh knot eur usd gbp unit 1 \
    int integer float double number numeric string text avg smp";

pub fn is_unit(text: &str) -> bool {
    let text = text.to_lowercase();
    let is_word = |part: &str| {
        let singular = part.strip_suffix('s').unwrap_or(part);
        WORDS
            .split(' ')
            .any(|word| word == part || word == singular)
    };
    is_rule(&text)
        || text.starts_with([
            '[', '(', '<', '°', 'º', '℃', '%', 'µ', 'μ', 'ω', '$', '€', '£',
        ])
        || text
            .split(['/', ' ', '_', '^', '²', '³'])
            .all(|part| part.len() < 2 || is_word(part))
            && (text.len() > 1 || is_word(&text))
}

/// Whether it is empty, or only dashes: no unit, or the line that is drawn under a header.
pub fn is_rule(text: &str) -> bool {
    text.chars().all(|c| "-–—=:".contains(c))
}
