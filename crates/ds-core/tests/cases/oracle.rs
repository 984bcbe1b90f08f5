//! Every rule by its definition, on masses listed by the bit mask of their set.

use ds_core::Rule;

pub(crate) type Dense = Vec<f64>;
/// A set, and its mass.
type Focal = (usize, f64);

/// Calls `visit` with each choice of one focal set, and its mass, from every source.
fn choices(sources: &[Dense], chosen: &mut Vec<Focal>, visit: &mut dyn FnMut(&[Focal])) {
    let Some((first, rest)) = sources.split_first() else { return visit(chosen) };
    for (set, &mass) in first.iter().enumerate().filter(|(_, mass)| **mass > 0.0) {
        chosen.push((set, mass));
        choices(rest, chosen, visit);
        chosen.pop();
    }
}

fn mean(sources: &[Dense], weights: &[f64]) -> Dense {
    let total: f64 = weights.iter().sum();
    let of = |set: usize| sources.iter().zip(weights).map(|(m, w)| m[set] * w / total).sum();
    (0..sources[0].len()).map(of).collect()
}

fn jousselme(a: &Dense, b: &Dense) -> f64 {
    let mut square = 0.0;
    for (x, y) in (0..a.len()).flat_map(|x| (0..a.len()).map(move |y| (x, y))) {
        let [both, either] = [x & y, x | y].map(|set| f64::from(set.count_ones()));
        square += (a[x] - b[x]) * (a[y] - b[y]) * if either == 0.0 { 1.0 } else { both / either };
    }
    (square / 2.0).max(0.0).sqrt()
}

/// By commonalities and their logarithms, as in Denœux (2008).
fn cautious(sources: &[Dense]) -> Dense {
    let whole = sources[0].len() - 1;
    let supersets = |set: usize| (0..=whole).filter(move |other| other & set == set);
    let weight = |m: &Dense, set: usize| {
        let term = |other: usize| {
            let sign = if (other ^ set).count_ones() % 2 == 1 { 1.0 } else { -1.0 };
            sign * supersets(other).map(|above| m[above]).sum::<f64>().ln()
        };
        supersets(set).map(term).sum::<f64>().exp()
    };
    let mut all = vec![0.0; whole + 1];
    all[whole] = 1.0;
    for set in 0..whole {
        let least = sources.iter().map(|m| weight(m, set)).fold(f64::INFINITY, f64::min);
        let mut next: Dense = all.iter().map(|mass| mass * least).collect();
        (0..=whole).for_each(|other| next[other & set] += all[other] * (1.0 - least));
        all = next;
    }
    all
}

/// `None` under total conflict.
pub(crate) fn combined(rule: Rule, sources: &[Dense]) -> Option<Dense> {
    let power =
        |weights: &[f64]| combined(Rule::Dempster, &vec![mean(sources, weights); sources.len()]);
    let equal = vec![1.0; sources.len()];
    match rule {
        Rule::Average => return Some(mean(sources, &equal)),
        Rule::Murphy => return power(&equal),
        Rule::Deng => {
            let support = |a| sources.iter().map(|b| 1.0 - jousselme(a, b)).sum::<f64>() - 1.0;
            let supports: Vec<f64> = sources.iter().map(support).collect();
            return power(if supports.iter().sum::<f64>() > 1e-9 { &supports } else { &equal });
        }
        Rule::Cautious => return Some(cautious(sources)),
        _ => {}
    }
    let whole = sources[0].len() - 1;
    let mut result = vec![0.0; whole + 1];
    choices(sources, &mut Vec::new(), &mut |chosen| {
        let meet = chosen.iter().fold(whole, |all, (set, _)| all & set);
        let join = chosen.iter().fold(0, |all, (set, _)| all | set);
        let product: f64 = chosen.iter().map(|(_, mass)| mass).product();
        let sum: f64 = chosen.iter().map(|(_, mass)| mass).sum();
        match (rule, meet) {
            (Rule::Disjunctive, _) | (Rule::DuboisPrade, 0) => result[join] += product,
            (Rule::Yager, 0) => result[whole] += product,
            (Rule::Pcr6, 0) => chosen.iter().for_each(|&(set, m)| result[set] += product * m / sum),
            _ => result[meet] += product,
        }
    });
    if rule == Rule::Dempster {
        result[0] = 0.0;
        let kept: f64 = result.iter().sum();
        return (kept > 0.0).then(|| result.iter().map(|mass| mass / kept).collect());
    }
    Some(result)
}
