"""One small network, written in every format and dialect: a -> c <- b, with P(c = first state) = 0.42."""

import gzip

MARGINALS = [0.2, 0.8, 0.1, 0.3, 0.6, 0.42, 0.58]
ROWS = "0.9 0.1 0.8 0.2 0.7 0.3 0.6 0.4 0.4 0.6 0.2625 0.7375"
CHILD_SLOWEST = " ".join(ROWS.split()[::2] + ROWS.split()[1::2])

_BIF_HEAD = """network n { property note "a; b { c"; }
// a comment
variable a { type discrete [ 2 ] { yes, no }; property position = (1, 2); }
variable b { type discrete[3] { <5, >=7.5, Asy/Patchy }; }
/* another
   comment */
variable c { type discrete [ 2 ] { None, 1 }; }
probability ( a ) { table 0.2, 0.8; }
probability ( b ) { table 0.1 0.3 0.6; }
"""


def _xmlbif(declaration, version, outcome, definition, table):
    def variable(name, states):
        outcomes = "".join(f"<{outcome}>{state}</{outcome}>" for state in states)
        return f'<VARIABLE TYPE="nature"><NAME>{name}</NAME>{outcomes}</VARIABLE>'

    return f"""{declaration}
<!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> ]>
<BIF VERSION="{version}"><NETWORK><NAME>n</NAME>
{variable("a", "xy")}
{variable("b", "xyz")}
{variable("c", "xy")}
<{definition}><FOR>a</FOR><TABLE>0.2 <!-- between --> 0.8</TABLE></{definition}>
<{definition}><FOR>b</FOR><TABLE>0.1 0.3 0.6</TABLE></{definition}>
<{definition}><FOR>c</FOR><GIVEN>a</GIVEN><GIVEN>b</GIVEN><TABLE>{table}</TABLE></{definition}>
</NETWORK></BIF>
"""


SAMPLES = {
    "uai": f"c a comment\nBAYES\n3\n2 3 2\n3\n1 0\n1 1\n3 0 1 2\n\n2\n0.2 0.8 # note\n3\n0.1 0.3 0.6\n12\n{ROWS}\n",
    "ergo": f"3\n2 3 2\n0\n0\n2 0 1\n/* Probabilities */\n2\n0.2 0.8\n3\n0.1 0.3 0.6\n12\n{ROWS}\n",
    "bif_table": _BIF_HEAD + f'probability ( "c" "a" "b" ) {{ table {CHILD_SLOWEST}; }}\n',
    "bif_rows": _BIF_HEAD
    + """probability ( c | a, b ) {
  (no, Asy/Patchy) 0.2625, 0.7375;
  (yes, >=7.5) 0.8, 0.2;
  default 0.4, 0.6;
  (no, <5) 0.6, 0.4;
  (yes, <5) 0.9, 0.1;
  (yes, Asy/Patchy) 0.7, 0.3;
}
""",
    "xmlbif_0.3": _xmlbif('<?xml version="1.0"?>', "0.3", "OUTCOME", "DEFINITION", ROWS),
    "xmlbif_0.2": _xmlbif('<?XML VERSION="1.0"?>', "0.2", "VALUE", "PROBABILITY", CHILD_SLOWEST),
    "hugin": """net { node_size = (80 40); }
node a { label = "50% of (it)"; states = ("yes" "no"); }
discrete node b { states = ("x" "y" "z"); }
node c { states = ("x" "y"); }
potential ( a ) { data = ( 20 80 ); experience = ( 5 ); }
potential ( b | ) { data = ( 0.1 0.3 0.6 ); }
potential ( c | a b ) {
  data = ((( 0.9 0.1 ) % a=yes b=1
           ( 0.8 0.2 ) ( 0.7 0.3 ))
          (( 0.6 0.4 ) ( 0.4 0.6 ) ( 0.2625 0.7375 )));
}
""",
    "xdsl": f"""<?xml version="1.0" encoding="UTF-8"?>
<smile version="1.0" id="n"><nodes>
<cpt id="a"><state id="x"/><state id="y"/><probabilities>0.2 0.8</probabilities></cpt>
<cpt id="b"><state id="x"/><state id="y"/><state id="z"/><probabilities>0.1 0.3 0.6</probabilities></cpt>
<cpt id="c"><state id="x"/><state id="y"/><parents>a b</parents><probabilities>{ROWS}</probabilities></cpt>
</nodes></smile>
""",
    "netica": """// ~->[DNET-1]->~
bnet n {
comment = "a; b { c // d\\
    e";
visual V1 { nodefont = font {shape= "Arial"; size= 9;}; NodeSet Node {BuiltIn = 1;}; };
define node Binary { kind = NATURE; discrete = TRUE; states = (yes, no); };
node TITLE1 { kind = CONSTANT; discrete = FALSE; parents = (); title = "A title"; };
node a (Binary) { parents = (); probs = (0.2, 0.8); belief = (0.5, 0.5); };
node b { numstates = 3; probs = (0.1, 0.3 , 0.6); visual V1 { link 1 { path = ((1, 2), (3, 4)); }; }; };
node c (Binary) {
    parents = (a, b);
    probs =
        // yes  no       // a   b
        (((0.9, 0.1),    // yes #0
          (0.8, 0.2), (0.7, 0.3)),
         ((0.6, 0.4), (0.4, 0.6), (0.2625, 0.7375)));  // no #2 ;
    };
};
""",
    "dsc": """diagnostic network "n"
service { name: "a } b"; cost: fix = 1.00; }
node a { name: "A // a"; type: discrete[2] = { "yes", "no" }; position: (1, 2); }
node b { type : discrete [ 3 ] = { "2", "1", "0" }; }
/* a comment */
node c { type is discrete[2]; }
probability(a) { 0.2, 0.8; }
probability ( b ) { 0.1, 0.3 , 0.6; }
probability(c | a, b) {
  (1, 2): 0.2625, 0.7375;
  default: 0.4, 0.6;
  (0, 1) = 0.8, 0.2;  // a comment
  (1, 0): 0.6, 0.4;
  (0, 0): 0.9, 0.1;
  (0, 2): 0.7, 0.3;
}
""",
    "libdai": "# a comment\n3\n\n1\n4\n2\n2\n1 0.8\n0 0.2\n\n1\n7\n3\n3\n0 0.1\n1 0.3\n2 0.6\n\n3\n20 7 4\n2 3 2\n12\n"
    + "".join(f"{i} {p}\n" for i, p in enumerate(ROWS.split())),
}


def edited(sample, old, new):
    assert old in SAMPLES[sample]
    return SAMPLES[sample].replace(old, new, 1)


# The ways in which one text can be saved.
FORMS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
