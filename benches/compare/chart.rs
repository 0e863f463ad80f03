//! Draws the speed of each run of real software, as a multiple of its speed on Hercules.

/// The chart has no background, so each colour is a middle tone that shows on white and on black.
const TEXT: &str = "#737d89";
const SERIES: [(&str, &str); 2] = [("JIT", "#2f81f7"), ("Interpreter", "#c9741c")];

const WIDTH: f64 = 720.0;
const LEFT: f64 = 174.0;
const LONGEST_BAR: f64 = 490.0;
const TOP: f64 = 62.0;
const BAR: f64 = 13.0;
const ROW: f64 = 36.0;

pub struct Bars {
    pub label: String,
    /// One for each series.
    pub speeds: [f64; 2],
}

pub fn svg(mut rows: Vec<Bars>) -> String {
    rows.sort_by(|one, other| other.speeds[0].total_cmp(&one.speeds[0]));
    let unit = LONGEST_BAR / rows.iter().flat_map(|row| row.speeds).fold(1.0, f64::max);
    let title = "Real software: s360jit's speed as a multiple of Hercules'";
    let mut shapes = text(LEFT, 20.0, r#"font-size="15" font-weight="600""#, title);
    for (place, (name, colour)) in (0..).zip(SERIES) {
        let x = LEFT + 90.0 * f64::from(place);
        shapes += &(bar(x, 33.0, BAR, colour) + &text(x + BAR + 6.0, 44.0, "", name));
    }
    let mut y = TOP;
    for row in rows {
        shapes += &text(LEFT - 10.0, y + BAR + 4.0, r#"text-anchor="end""#, &row.label);
        for ((place, (_, colour)), speed) in (0..).zip(SERIES).zip(row.speeds) {
            let (top, style) =
                (y + (BAR + 1.0) * f64::from(place), format!(r#"font-size="12" fill="{colour}""#));
            shapes += &bar(LEFT, top, speed * unit, colour);
            shapes += &text(LEFT + speed * unit + 5.0, top + BAR - 2.0, &style, &times(speed));
        }
        y += ROW;
    }
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}" role="img"
 font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{TEXT}">
<title>{title}</title>
{shapes}</svg>
"#
    )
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
