//! Log-log line plots as SVG.

use std::path::Path;

use anyhow::Result;

const COLOURS: [&str; 3] = ["#1d5fb8", "#c2410c", "#2f7d4f"];
const LEFT: f64 = 64.0;
const RIGHT: f64 = 560.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 290.0;

pub(crate) struct Series {
    pub(crate) name: &'static str,
    pub(crate) points: Vec<(f64, f64)>,
}

/// The whole powers of ten around `values`.
fn decades(values: impl Iterator<Item = f64>) -> (i32, i32) {
    let widen = |(low, high): (i32, i32), log: f64| {
        (low.min(log.floor() as i32), high.max(log.ceil() as i32))
    };
    values.map(f64::log10).fold((i32::MAX, i32::MIN), widen)
}

pub(crate) fn draw(path: &Path, title: &str, unit: &str, series: &[Series]) -> Result<()> {
    let points = || series.iter().flat_map(|series| &series.points);
    let (across, up) =
        (decades(points().map(|point| point.0)), decades(points().map(|point| point.1)));
    let share = |value: f64, (low, high): (i32, i32)| {
        (value.log10() - f64::from(low)) / f64::from(high - low)
    };
    let (x, y) = (
        |value| LEFT + (RIGHT - LEFT) * share(value, across),
        |value| BOTTOM - (BOTTOM - TOP) * share(value, up),
    );

    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="600" height="340" font-family="sans-serif" font-size="12">
<rect width="600" height="340" fill="#fff"/><text x="{LEFT}" y="24" font-size="15">{title}</text>
<text x="{}" y="328" text-anchor="middle">{unit}</text>
"##,
        LEFT.midpoint(RIGHT)
    );
    let power = |exponent: i32| format!("1e{exponent}").parse::<f64>().unwrap_or(1.0);
    for value in (across.0..=across.1).map(power) {
        svg += &format!(
            "<path d=\"M{0:.0} {TOP}V{BOTTOM}\" stroke=\"#ddd\"/><text x=\"{0:.0}\" y=\"308\" text-anchor=\"middle\">{value}</text>\n",
            x(value)
        );
    }
    for value in (up.0..=up.1).map(power) {
        svg += &format!(
            "<path d=\"M{LEFT} {0:.0}H{RIGHT}\" stroke=\"#ddd\"/><text x=\"58\" y=\"{0:.0}\" dy=\"4\" text-anchor=\"end\">{value}</text>\n",
            y(value)
        );
    }
    for ((Series { name, points }, colour), row) in series.iter().zip(COLOURS).zip(1..) {
        let line: Vec<String> =
            points.iter().map(|point| format!("{:.1},{:.1}", x(point.0), y(point.1))).collect();
        svg += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"/>\n",
            line.join(" ")
        );
        svg += &format!(
            "<text x=\"76\" y=\"{}\" fill=\"{colour}\" font-weight=\"bold\">{name}</text>\n",
            TOP + 18.0 * f64::from(row)
        );
    }
    Ok(std::fs::write(path, svg + "</svg>\n")?)
}
