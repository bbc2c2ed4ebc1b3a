use epimetra_import::{Purpose, translate};
use epimetra_model::{Changes, Variant};
use epimetra_numeric::{random::Stream, work::Progress};

use super::{mdl, xmile};
use crate::support::Folder;

const VENSIM: &str = "
:MACRO: M(x) M = SMOOTH N(x, 2, 0, 2)
:END OF MACRO: a: (a1-a3) -> (b: b3, b2, b1)
b: b1, b2, b3
n[a] = 1, 2, 3
\"S (é)\"[a] :EXCEPT: [a1] = INTEG(-f[b], n[a])
f[b] = M(SUM(n[a!])) * l(Time) + DELAY FIXED(VECTOR ELM MAP(n[a1], 1), 2, :NA:)
l([(0,0)-(1,1)],(0,1),(2,3))
r[a] = VECTOR RANK(n[a], 1) + GET DIRECT CONSTANTS('d', ',', 'A1')
d := GET DIRECT DATA('d', ',', '1', 'A2')";

const XMILE: &str = "
<stock name='s'><dimensions><dim name='n'/></dimensions><eqn>n</eqn><outflow>f</outflow><non_negative/></stock>
<flow name='f'><dimensions><dim name='n'/></dimensions><eqn>IF s[n - 1] &gt; 1 THEN SUM(s[1:2]) ELSE m.y</eqn></flow>
<aux name='g'><eqn>SMTHN(TIME, 2, 3) + PREVIOUS(SELF)</eqn><gf><xpts>0,1</xpts><ypts>2,3</ypts></gf></aux>
<module name='m'><connect to='y' from='.g'/></module>";
const BESIDE: &str =
    "<dimensions><dim name='n' size='3'/></dimensions><model name='m'><variables><aux name='y'/></variables></model>";

/// Whether it is accepted. What is accepted must then be a model.
fn accepts(name: &str, text: &str) -> bool {
    let (changes, beside) = (Changes::default(), |_: &str| Ok(b"0,1,2\n3,4,5".to_vec()));
    let translation = translate(name, text, &beside, &changes, Purpose::Keeping, &Progress::default());
    translation.map(|translation| translation.file(&changes).build(&Variant::default()).expect(text)).is_ok()
}

#[test]
fn damaged_files_are_translated_or_refused_and_never_panic() {
    for (name, sound) in [("m.mdl", mdl(VENSIM, 3.0, 1.0)), ("m.xmile", xmile::file("isee", XMILE, BESIDE))] {
        assert!(accepts(name, &sound), "{name}");
        let letters: Vec<char> = sound.chars().collect();
        let mut accepted = 0;
        for case in 0..1500 {
            let (mut stream, mut damaged) = (Stream::new(1, case), letters.clone());
            let mut below = |count: usize| (stream.uniform() * count as f64) as usize;
            let (place, from, length) = (below(letters.len()), below(letters.len()), 1 + below(6));
            let piece = letters[from..].iter().take(length).copied();
            match below(4) {
                0 => drop(damaged.splice(place..place, piece)),
                1 => drop(damaged.drain(place..letters.len().min(place + length))),
                2 => damaged[place] = letters[from],
                _ => damaged.truncate(place),
            }
            accepted += usize::from(accepts(name, &damaged.into_iter().collect::<String>()));
        }
        assert!((20..1400).contains(&accepted), "{name}: {accepted}");
    }
}

#[test]
fn files_past_the_limits_are_refused() {
    let cases = [
        ("m.mdl", mdl(&format!("x = {}1", "(".repeat(50_000)), 1.0, 1.0), "limit"),
        ("m.mdl", mdl(&format!("x = {}1", "1 + ".repeat(50_000)), 1.0, 1.0), "limit"),
        ("m.mdl", mdl(":MACRO: M(x) M = M(x) + M(x)\n:END OF MACRO: y = M(1)", 1.0, 1.0), "calls itself"),
        ("m.mdl", mdl("a: (a1-a9999)\nb <-> a\nx[a, b] = 1", 1.0, 1.0), "limit"),
        ("m.mdl", mdl("a: b\nb: a", 1.0, 1.0), "cannot hold itself"),
        ("m.xmile", "<a>".repeat(500_000), "limit"),
        ("m.xmile", "<a b='/>'>/><!-- </a> -->".repeat(100_000), "limit"),
    ];
    for (name, text, words) in cases {
        Folder::new().with(name, text).assert_ends(&format!("run {name}"), 1, words);
    }
}
