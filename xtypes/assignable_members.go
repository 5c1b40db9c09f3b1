package xtypes

import "cmp"

func (x *comparison) structs(r, w *Type, exact bool) *Mismatch {
	reader := indexOf(r)
	writer := indexOf(w)
	common := 0
	for i := range reader.members {
		m := &reader.members[i]
		same, fault := x.counterpart(r, m, writer)
		switch {
		case fault != nil:
		case r.Extensibility != Mutable && i < len(writer.members) && same != &writer.members[i]:
			fault = mismatchf("the writer has %s (id %d) in its place", writer.members[i].Name, writer.members[i].ID).in(m.Name)
		case same != nil:
			common++
			fault = x.members(r, m, same, exact).in(m.Name)
		case x.PreventWidening && !m.Optional:
			fault = onlyIn("reader", m, "the reader prevents type widening")
		default:
			fault = dispensable("reader", r, m, exact)
		}
		if fault != nil {
			return fault
		}
	}
	for i := range writer.members {
		if m := &writer.members[i]; reader.byID[int64(m.ID)] == nil {
			if fault := dispensable("writer", w, m, exact); fault != nil {
				return fault
			}
		}
	}
	if common == 0 && len(reader.members)+len(writer.members) > 0 {
		return mismatchf("the reader's %v and the writer's have no member in common", r)
	}
	return nil
}

// dispensable checks a member that only one side has.
func dispensable(side string, t *Type, m *Member, exact bool) *Mismatch {
	switch {
	case m.Key:
		return onlyIn(side, m, "it is a key")
	case exact || t.Extensibility == Final:
		return onlyIn(side, m, fixed(t))
	case m.MustUnderstand && !m.Optional:
		return onlyIn(side, m, "it must be understood")
	}
	return nil
}

func only(reader bool) string {
	if reader {
		return "the reader"
	}
	return "the writer"
}

func (x *comparison) members(t *Type, r, w *Member, exact bool) *Mismatch {
	rt := r.Type.Resolve()
	wt := w.Type.Resolve()
	switch {
	case r.Key != w.Key:
		return mismatchf("it is a key only for %s", only(r.Key))
	case r.Optional != w.Optional && (exact || t.Extensibility != Mutable):
		return mismatchf("it is optional only for %s", only(r.Optional))
	case r.Key && rt.Kind == wt.Kind && !rt.Kind.IsNamed() && !covers(rt.Bound, wt.Bound):
		return mismatchf("the reader's key %v is shorter than the writer's %v", rt, wt)
	case r.Key && rt.Kind == KindEnum && wt.Kind == KindEnum:
		known := indexOf(rt).byID
		for i, m := range wt.Members {
			if known[int64(m.Value)] == nil {
				return onlyIn("writer", &wt.Members[i], "it may be part of a key")
			}
		}
	}
	if t.Extensibility == Mutable {
		return x.types(rt, wt, exact)
	}
	return x.strongly(rt, wt, exact)
}

// labelled maps each label of a union to its branch, and returns the default one.
func labelled(members []Member) (branches map[int64]*Member, fallback *Member) {
	branches = map[int64]*Member{}
	for i, m := range members {
		for _, label := range m.Labels {
			branches[label] = &members[i]
		}
		if m.Default {
			fallback = &members[i]
		}
	}
	return branches, fallback
}

// unions matches branches by label. Their ids are not compared: they never reach
// the wire of a final or appendable union, and compilers start them at 0 or at 1.
func (x *comparison) unions(r, w *Type, exact bool) *Mismatch {
	if fault := x.strongly(r.Discriminator, w.Discriminator, exact); fault != nil {
		return fault.in("discriminator")
	}
	if r.DiscriminatorKey != w.DiscriminatorKey {
		return mismatchf("it is a key only for %s", only(r.DiscriminatorKey)).in("discriminator")
	}
	reader := r.Fields()
	writer := w.Fields()
	readerLabels, readerDefault := labelled(reader)
	writerLabels, writerDefault := labelled(writer)
	closed := exact || r.Extensibility == Final
	common := false
	for i, m := range reader {
		for _, label := range m.Labels {
			same := writerLabels[label]
			if same == nil && closed {
				return onlyIn("reader", &reader[i], fixed(r))
			}
			common = common || same != nil
			if fault := x.branches(&reader[i], cmp.Or(same, writerDefault), same != nil, exact); fault != nil {
				return fault
			}
		}
	}
	for i, m := range writer {
		for _, label := range m.Labels {
			if readerLabels[label] != nil {
				continue
			}
			if closed {
				return onlyIn("writer", &writer[i], fixed(w))
			}
			if fault := x.branches(readerDefault, &writer[i], false, exact); fault != nil {
				return fault
			}
		}
	}
	switch {
	case closed && (readerDefault == nil) != (writerDefault == nil):
		return mismatchf("only %s has a default branch, and %s", only(readerDefault != nil), fixed(r))
	case !common && !closed && len(readerLabels)+len(writerLabels) > 0:
		return mismatchf("the reader's %v and the writer's have no label in common", r)
	}
	return x.branches(readerDefault, writerDefault, true, exact)
}

func (x *comparison) branches(r, w *Member, sameName, exact bool) *Mismatch {
	switch {
	case r == nil || w == nil:
		return nil
	case sameName && !x.IgnoreMemberNames && r.hashedName() != w.hashedName():
		return mismatchf("the writer calls this branch %s", w.Name).in(r.Name)
	}
	return x.types(r.Type, w.Type, exact).in(r.Name)
}
