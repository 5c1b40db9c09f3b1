package idl

import (
	"go/constant"
	gotoken "go/token"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ddsmond/ddsmond/xtypes"
)

// operand is the exact value of a constant expression.
type operand struct {
	value constant.Value
	at    Position
	// word is the name of an enumerator, and enum its type if that is known.
	word string
	enum *xtypes.Type
	char bool
	// inverted says that ~ took part, so a negative number may be a mask.
	inverted bool
}

type operator struct {
	rank int
	op   gotoken.Token
}

var operators = map[string]operator{
	"|": {3, gotoken.OR}, "^": {4, gotoken.XOR}, "&": {5, gotoken.AND}, "<<": {7, gotoken.SHL}, ">>": {7, gotoken.SHR},
	"+": {8, gotoken.ADD}, "-": {8, gotoken.SUB}, "*": {9, gotoken.MUL}, "/": {9, gotoken.QUO}, "%": {9, gotoken.REM},
}

var directiveOperators = map[string]operator{
	"||": {1, gotoken.LOR}, "&&": {2, gotoken.LAND}, "==": {6, gotoken.EQL}, "!=": {6, gotoken.NEQ},
	"<": {6, gotoken.LSS}, ">": {6, gotoken.GTR}, "<=": {6, gotoken.LEQ}, ">=": {6, gotoken.GEQ},
}

func (p *parser) expression() operand { return p.binary(1) }

// expressionFor also knows the enumerators of t, wherever t is declared.
func (p *parser) expressionFor(t *xtypes.Type) operand {
	t = t.Resolve()
	if t.Kind == xtypes.KindEnum && p.peek().kind == tokenWord && p.ahead(1).text != "::" {
		if at := t.Index(strings.TrimPrefix(p.peek().text, "_")); at >= 0 {
			m := t.Members[at]
			return operand{value: constant.MakeInt64(int64(m.Value)), at: p.take().at, word: m.Name, enum: t}
		}
	}
	return p.expression()
}

func (p *parser) binary(lowest int) operand {
	x := p.unary()
	for p.peek().kind == tokenSymbol {
		t := p.peek()
		width := 1
		if t.text == ">" && p.ahead(1).text == ">" && !p.inTemplate {
			t.text = ">>"
			width = 2
		}
		o, known := operators[t.text]
		if !known && p.inDirective {
			o = directiveOperators[t.text]
		}
		if o.rank < lowest {
			break
		}
		p.next += width
		y := p.binary(o.rank + 1)
		x = operand{value: apply(t, o.op, p.number(x).value, p.number(y).value), at: x.at, inverted: x.inverted || y.inverted}
	}
	return x
}

func (p *parser) number(x operand) operand {
	if k := x.value.Kind(); k != constant.Int && k != constant.Float {
		failf(x.at, "expected a number, found %v", x.value)
	}
	return x
}

func truth(b bool) constant.Value {
	if b {
		return constant.MakeInt64(1)
	}
	return constant.MakeInt64(0)
}

func apply(t token, op gotoken.Token, x, y constant.Value) constant.Value {
	whole := x.Kind() == constant.Int && y.Kind() == constant.Int
	switch {
	case op == gotoken.LOR:
		return truth(constant.Sign(x) != 0 || constant.Sign(y) != 0)
	case op == gotoken.LAND:
		return truth(constant.Sign(x) != 0 && constant.Sign(y) != 0)
	case directiveOperators[t.text].rank > 0:
		return truth(constant.Compare(x, op, y))
	case !whole && !strings.Contains("+-*/", t.text):
		failf(t.at, "%s needs whole numbers", t.text)
	case (op == gotoken.QUO || op == gotoken.REM) && constant.Sign(y) == 0:
		failf(t.at, "division by zero")
	case op == gotoken.SHL || op == gotoken.SHR:
		by, exact := constant.Uint64Val(y)
		if !exact || by >= 64 {
			failf(t.at, "a shift is by 0 to 63 bits")
		}
		return bounded(t, constant.Shift(x, op, uint(by)))
	case op == gotoken.QUO && whole:
		op = gotoken.QUO_ASSIGN // how go/constant spells whole division
	}
	return bounded(t, constant.BinaryOp(x, op, y))
}

func bounded(t token, v constant.Value) constant.Value {
	if v.Kind() == constant.Float {
		f, _ := constant.Float64Val(v)
		v = constant.MakeFloat64(f)
	}
	if v.Kind() == constant.Unknown || v.Kind() == constant.Int && constant.BitLen(v) > maxConstantBits {
		failf(t.at, "%v is not a number, or is too large", t)
	}
	return v
}

func (p *parser) unary() operand {
	defer p.nest()()
	at := p.peek().at
	switch {
	case p.accept("+"):
		return p.number(p.unary())
	case p.accept("-"):
		return operand{value: constant.UnaryOp(gotoken.SUB, p.number(p.unary()).value, 0), at: at}
	case p.accept("~"):
		x := p.unary()
		if x.value.Kind() != constant.Int {
			failf(at, "~ needs a whole number")
		}
		return operand{value: constant.UnaryOp(gotoken.XOR, x.value, 0), at: at, inverted: true}
	case p.inDirective && p.sees("!"):
		p.expect("!")
		return operand{value: truth(constant.Sign(p.number(p.unary()).value) == 0), at: at}
	case p.accept("("):
		outer := p.inTemplate
		p.inTemplate = false
		x := p.expression()
		p.inTemplate = outer
		p.expect(")")
		return x
	}
	x := p.primary()
	x.at = at
	return x
}

func (p *parser) primary() operand {
	switch t := p.peek(); {
	case t.kind == tokenNumber:
		return operand{value: literal(p.take())}
	case t.kind == tokenString:
		var s strings.Builder
		for p.peek().kind == tokenString {
			p.chargeText(p.peek().at, p.peek().text)
			s.WriteString(unescape(p.take()))
		}
		return operand{value: constant.MakeString(s.String())}
	case t.kind == tokenChar:
		s := unescape(p.take())
		if utf8.RuneCountInString(s) != 1 {
			failf(t.at, "single quotes hold one character")
		}
		return operand{value: constant.MakeInt64(int64([]rune(s)[0])), char: true}
	case t.kind == tokenWord && p.inDirective:
		return operand{value: truth(p.take().text == "true")}
	case t.kind == tokenWord && isTruthWord(t.text):
		return operand{value: constant.MakeBool(strings.EqualFold(p.take().text, "true"))}
	case t.kind != tokenWord && !p.sees("::"):
		p.unexpected("a value")
	}
	name := p.scopedName()
	s := p.lookup(name)
	if s.constant == nil {
		failf(name.at, "%s is not a constant", name.text)
	}
	if s.constant.value.Kind() == constant.String {
		p.chargeText(name.at, constant.StringVal(s.constant.value))
	}
	return *s.constant
}

func (p *parser) chargeText(at Position, text string) {
	p.textBytes += len(text)
	if p.textBytes > maxConstantText {
		failf(at, "the strings take more than %d bytes", maxConstantText)
	}
}

func isTruthWord(s string) bool { return strings.EqualFold(s, "true") || strings.EqualFold(s, "false") }

func literal(t token) constant.Value {
	text := strings.TrimRight(strings.ToLower(t.text), "ul")
	kind := gotoken.INT
	if !strings.HasPrefix(text, "0x") && strings.ContainsAny(text, ".edf") {
		text = strings.TrimRight(text, "df")
		kind = gotoken.FLOAT
	}
	_, exponent, _ := strings.Cut(text, "e")
	if len(text) > maxNumberLength || kind == gotoken.FLOAT && len(exponent) > len("+4932") {
		failf(t.at, "%v is too large", t)
	}
	return bounded(t, constant.MakeFromLiteral(text, kind, 0))
}

// plain returns x with no type to guide it.
func (x operand) plain() xtypes.Value {
	switch {
	case x.word != "":
		return xtypes.String(x.word)
	case x.value.Kind() == constant.Bool:
		return xtypes.Bool(constant.BoolVal(x.value))
	case x.value.Kind() == constant.String:
		return xtypes.String(constant.StringVal(x.value))
	case x.value.Kind() == constant.Int:
		if n, exact := constant.Int64Val(x.value); exact && !x.char {
			return xtypes.Int(n)
		}
		if n, exact := constant.Uint64Val(x.value); exact {
			return xtypes.Uint(n)
		}
	}
	f, _ := constant.Float64Val(x.value)
	return xtypes.Float(f)
}

// as returns x as a value of t, and fails if it is not one.
func (x operand) as(declared *xtypes.Type) xtypes.Value {
	t := declared.Resolve()
	kind := x.value.Kind()
	switch {
	case t.Kind == xtypes.KindBool && kind == constant.Bool:
		return x.plain()
	case (t.Kind == xtypes.KindString || t.Kind == xtypes.KindWString) && kind == constant.String:
		if s := constant.StringVal(x.value); t.Bound == 0 || uint64(utf8.RuneCountInString(s)) <= uint64(t.Bound) {
			return xtypes.String(s)
		}
	case t.Kind.IsFloat() && (kind == constant.Int || kind == constant.Float):
		if f, _ := constant.Float64Val(x.value); !math.IsInf(f, 0) {
			return xtypes.Float(f)
		}
	case t.Kind == xtypes.KindEnum && kind == constant.Int && (x.enum == nil || x.enum == t):
		n, exact := constant.Int64Val(x.value)
		if exact && slices.ContainsFunc(t.Members, func(m xtypes.Member) bool { return int64(m.Value) == n }) {
			return xtypes.Int(n)
		}
	case t.Kind.IsSigned() && kind == constant.Int:
		spare := 64 - 8*t.Kind.Size()
		if n, exact := constant.Int64Val(x.value); exact && n<<spare>>spare == n {
			return xtypes.Int(n)
		}
	case kind == constant.Int && (t.Kind.IsPrimitive() || t.Kind == xtypes.KindBitmask):
		bits := 8 * t.Kind.Size()
		if t.Kind == xtypes.KindBitmask {
			bits = min(t.BitBound(), 64)
		}
		mask := uint64(math.MaxUint64) >> (64 - bits)
		if x.inverted {
			x.value = constant.BinaryOp(x.value, gotoken.AND, constant.MakeUint64(mask))
		}
		if n, exact := constant.Uint64Val(x.value); exact && n <= mask && t.Kind == xtypes.KindBool {
			return xtypes.Bool(n != 0)
		} else if exact && n <= mask {
			return xtypes.Uint(n)
		}
	}
	failf(x.at, "%v is not a value of %v", x.plain(), declared)
	return xtypes.Value{}
}

// storedAs returns what later expressions see of a constant of type t.
func (x operand) storedAs(t *xtypes.Type) operand {
	switch v := x.as(t); v.Shape() {
	case xtypes.ShapeUint:
		return operand{value: constant.MakeUint64(v.Uint()), char: x.char}
	case xtypes.ShapeFloat:
		return operand{value: constant.MakeFloat64(v.Float())}
	default:
		return x
	}
}

// positive reads a bound or a dimension.
func (p *parser) positive() uint32 {
	x := p.expression()
	n := x.as(xtypes.Primitive(xtypes.KindUint32)).Uint()
	if n == 0 {
		failf(x.at, "a bound or dimension is at least 1")
	}
	return uint32(n)
}
