//! Tables of degrees, with a bar in each row.

use super::html::{number, text};
use super::scale::{Scale, Scales};
use crate::estimated::Estimated;
use crate::figures::Figures;
use crate::text::has_moved;

/// How one page shows its degrees.
#[derive(Clone, Copy)]
pub(super) struct Plots {
    scales: Scales,
    is_bayesian: bool,
    has_gaps: bool,
}

impl Plots {
    pub(super) fn of(tables: &[Vec<Figures>], is_bayesian: bool, is_fault_tree: bool) -> Self {
        let plots = Self { scales: Scales::of(tables, is_fault_tree), is_bayesian, has_gaps: true };
        Self { has_gaps: !tables.iter().all(|rows| plots.are_probabilities(rows)), ..plots }
    }

    /// Whether Bel and Pl are one number. Two estimates may be equal by chance, which does not count.
    pub(super) fn are_probabilities(self, rows: &[Figures]) -> bool {
        rows.iter().all(|row| {
            let is_sure = self.is_bayesian || !row.is_sampled();
            is_sure && row.loose_bounds().is_none() && !has_moved(row.bel, row.pl)
        })
    }

    pub(super) fn legend(self) -> String {
        let mut lines = Vec::new();
        if self.has_gaps {
            lines.extend([
                "<b></b> <strong>Belief (Bel)</strong>: how far the evidence proves it.",
                "<i></i> <strong>Plausibility (Pl)</strong>: how far the evidence allows it. The gap between the two is what is unknown.",
                "<u></u> <strong>BetP</strong>: the probability to bet on, if you must.",
            ]);
        }
        if self.scales.are_mixed() {
            lines.push(r#"<s class="apart"></s> Rare events are drawn in green, on a <strong>log scale</strong>: each mark is ten times the one to its left. Do not compare those bars with the blue ones."#);
        } else if self.scales.has_log() {
            lines.push("<s></s> Rare events are drawn on a <strong>log scale</strong>: each mark is ten times the one to its left.");
        }
        let lines: String = lines.iter().map(|line| format!("<span>{line}</span>")).collect();
        format!(r#"<p class="legend">{lines}</p>"#)
    }

    pub(super) fn table(self, first: &str, names: &[String], rows: &[Figures]) -> String {
        let (scale, is_one) = (self.scales.for_table(rows), self.are_probabilities(rows));
        let apart = if self.scales.are_mixed() { " apart" } else { "" };
        let (class, axis) = match scale {
            Scale::Linear => (String::new(), "<span>0</span><span>1</span>".into()),
            Scale::Log(decades) => (
                format!(r#" class="log{apart}" style="--decades:{decades}""#),
                format!("<span>1e-{decades}</span><span>log scale</span><span>1</span>"),
            ),
        };
        let columns =
            if is_one { "<th>Probability</th>" } else { "<th>Bel</th><th>Pl</th><th>BetP</th>" };
        let rows: String =
            names.iter().zip(rows).map(|(name, &one)| row(name, one, scale, is_one)).collect();
        format!(
            r#"<table{class}><thead><tr><th>{first}</th><th class="plot"><p>{axis}</p></th>{columns}</tr></thead><tbody>{rows}</tbody></table>"#
        )
    }
}

fn row(name: &str, figures: Figures, scale: Scale, is_probability: bool) -> String {
    let [bel, pl] = figures.texts();
    let [low, high] = figures.extent().map(|end| scale.percent(end));
    let mut bar = format!(r#"<i style="width:{high:.1}%"></i><b style="width:{low:.1}%"></b>"#);
    let (label, cells) = if is_probability {
        (pl.clone(), vec![pl])
    } else {
        if let Some(betp) = figures.betp().and_then(Estimated::point) {
            bar += &format!(r#"<u style="left:{:.1}%"></u>"#, scale.percent(betp));
        }
        let betp = figures.betp().map_or("–".into(), Estimated::brief);
        (format!("from {bel} to {pl}"), vec![bel, pl, betp])
    };
    format!(
        r#"<tr><th scope="row">{}</th><td class="plot"><div role="img" aria-label="{label}">{bar}</div></td>{}</tr>"#,
        text(name),
        cells.iter().map(|cell| number(cell)).collect::<String>(),
    )
}
