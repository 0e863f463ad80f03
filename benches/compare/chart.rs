//! Draws each workload's speed, as a multiple of its speed on Hercules.

use crate::engine::Engine;
use crate::measure::{Outcome, Row};
use crate::report::Ratio;
use crate::suite::Result;

/// The chart has no background, so each colour is a middle tone that shows on white and on black.
const TEXT: &str = "#737d89";
const SERIES: [(Engine, &str, &str); 2] =
    [(Engine::Jit, "s360jit", "#2f81f7"), (Engine::Qemu, "QEMU", "#c9741c")];

const WIDTH: f64 = 720.0;
const LEFT: f64 = 84.0;
const LONGEST_BAR: f64 = 580.0;
const TOP: f64 = 62.0;
const BAR: f64 = 13.0;
const ROW: f64 = 36.0;

/// Whether every engine in the chart was tried on every program.
pub fn is_complete(rows: &[&Row]) -> bool {
    let engines = [Engine::Hercules, Engine::Jit, Engine::Qemu];
    rows.iter().all(|row| engines.iter().all(|engine| row.outcomes.contains_key(engine)))
}

pub fn svg(rows: &[&Row]) -> Result<String> {
    let speed = |row: &Row, engine| Ratio(Engine::Hercules, engine).of(row);
    let mean = Ratio(Engine::Hercules, Engine::Jit).mean(rows);
    let mean = mean.ok_or("the chart needs one of the twelve, run on Hercules and on the JIT")?;
    let mut rows = rows.to_vec();
    let rank = |row: &Row| speed(row, Engine::Jit).unwrap_or_default();
    rows.sort_by(|one, other| rank(other).total_cmp(&rank(one)));
    let speeds = rows.iter().flat_map(|row| SERIES.map(|(engine, ..)| speed(row, engine)));
    let unit = LONGEST_BAR / speeds.flatten().fold(1.0, f64::max);

    let title =
        format!("Speed as a multiple of Hercules: s360jit's geometric mean is {}", times(mean));
    let mut shapes = text(LEFT, 20.0, r#"font-size="15" font-weight="600""#, &title);
    for (place, (_, name, colour)) in (0..).zip(SERIES) {
        let x = LEFT + 90.0 * f64::from(place);
        shapes += &(bar(x, 33.0, BAR, colour) + &text(x + BAR + 6.0, 44.0, "", name));
    }
    let mut y = TOP;
    for row in rows {
        shapes += &text(LEFT - 10.0, y + BAR + 4.0, r#"text-anchor="end""#, &row.workload.name);
        for (place, (engine, _, colour)) in (0..).zip(SERIES) {
            let (length, label) = match (speed(row, engine), row.outcomes.get(&engine)) {
                (Some(speed), _) => (speed * unit, times(speed)),
                (_, Some(Outcome::CannotRun)) => (0.0, "cannot run".into()),
                _ => continue,
            };
            let (top, style) =
                (y + (BAR + 1.0) * f64::from(place), format!(r#"font-size="12" fill="{colour}""#));
            shapes += &bar(LEFT, top, length, colour);
            shapes += &text(LEFT + length + 5.0, top + BAR - 2.0, &style, &label);
        }
        y += ROW;
    }
    Ok(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}" role="img"
 font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{TEXT}">
<title>{title}</title>
{shapes}</svg>
"#
    ))
}

fn times(speed: f64) -> String {
    format!("{speed:.*}×", usize::from(speed < 10.0))
}

fn bar(x: f64, y: f64, length: f64, colour: &str) -> String {
    format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{length:.1}\" height=\"{BAR}\" fill=\"{colour}\"/>\n"
    )
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y}\" {attributes}>{content}</text>\n")
}
