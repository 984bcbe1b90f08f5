//! Every rule from its definition, on a mass for each subset of three states.

pub(crate) type Masses = [f64; 8];
const WHOLE: usize = 7;

/// Gives `share` each choice of one set from every source, with the sets' masses.
fn by_choices(sources: &[Masses], share: impl Fn(&[(usize, f64)], f64, &mut Masses)) -> Masses {
    let mut result = [0.0; 8];
    for code in 0..1_usize << (3 * sources.len()) {
        let pick = |(place, source): (usize, &Masses)| {
            let set = (code >> (3 * place)) & WHOLE;
            (set, source[set])
        };
        let choice: Vec<(usize, f64)> = sources.iter().enumerate().map(pick).collect();
        let product: f64 = choice.iter().map(|(_, mass)| mass).product();
        if product > 0.0 {
            share(&choice, product, &mut result);
        }
    }
    result
}

fn mean(sources: &[Masses], weights: &[f64]) -> Masses {
    let sum =
        |set: usize| sources.iter().zip(weights).map(|(m, weight)| m[set] * weight).sum::<f64>();
    std::array::from_fn(|set| sum(set) / weights.iter().sum::<f64>())
}

fn jousselme(m: &Masses, n: &Masses) -> f64 {
    let term = |(a, b): (usize, usize)| {
        let (meet, join) = (f64::from((a & b).count_ones()), f64::from((a | b).count_ones()));
        (m[a] - n[a]) * (m[b] - n[b]) * if join == 0.0 { 1.0 } else { meet / join }
    };
    ((0..64).map(|pair| term((pair / 8, pair % 8))).sum::<f64>() / 2.0).sqrt()
}

fn cautious(sources: &[Masses]) -> Masses {
    let above = |set: usize| (0..8).filter(move |other| other & set == set);
    let sign = |a: usize, b: usize| if (a ^ b).count_ones().is_multiple_of(2) { 1 } else { -1 };
    let weight = |m: &Masses, set: usize| -> f64 {
        above(set).map(|b| above(b).map(|c| m[c]).sum::<f64>().powi(-sign(set, b))).product()
    };
    let least = |set: usize| sources.iter().map(|m| weight(m, set)).fold(f64::MAX, f64::min);
    let commonality = |b: usize| (0..WHOLE).filter(|a| a & b != b).map(least).product::<f64>();
    std::array::from_fn(|set| above(set).map(|b| f64::from(sign(set, b)) * commonality(b)).sum())
}

pub(crate) fn combine(rule: &str, sources: &[Masses]) -> Masses {
    let power =
        |weights: Vec<f64>| combine("dempster", &vec![mean(sources, &weights); sources.len()]);
    let support = |m: &Masses| sources.iter().map(|n| 1.0 - jousselme(m, n)).sum::<f64>() - 1.0;
    match rule {
        "average" => mean(sources, &vec![1.0; sources.len()]),
        "deng" if sources.len() > 1 => power(sources.iter().map(support).collect()),
        "deng" | "murphy" => power(vec![1.0; sources.len()]),
        "cautious" => cautious(sources),
        "dempster" => {
            let all = combine("conjunctive", sources);
            std::array::from_fn(|set| if set == 0 { 0.0 } else { all[set] / (1.0 - all[0]) })
        }
        _ => by_choices(sources, |choice, product, result| {
            let meet = choice.iter().fold(WHOLE, |all, (set, _)| all & set);
            let join = choice.iter().fold(0, |all, (set, _)| all | set);
            match (rule, meet) {
                ("disjunctive", _) | ("dubois-prade", 0) => result[join] += product,
                ("yager", 0) => result[WHOLE] += product,
                ("pcr6", 0) => {
                    let sum: f64 = choice.iter().map(|(_, mass)| mass).sum();
                    choice.iter().for_each(|&(set, mass)| result[set] += product * mass / sum);
                }
                _ => result[meet] += product,
            }
        }),
    }
}

/// Bel, Pl and BetP of a state.
pub(crate) fn degrees(masses: &Masses, state: usize) -> [f64; 3] {
    let holding = || (1..8_usize).filter(|set| set & (1 << state) != 0);
    let betp: f64 = holding().map(|set| masses[set] / f64::from(set.count_ones())).sum();
    [masses[1 << state], holding().map(|set| masses[set]).sum(), betp / (1.0 - masses[0])]
}
