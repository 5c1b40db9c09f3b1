package monitoring

import "slices"

// A projection keeps a registry of another model equal to the one that it observes, as far as their
// classes and elements stand for each other. A resource has the same GUID in both.
type projection struct {
	target   *Registry
	bindings map[*Class][]binding // by source class
}

func (p *projection) prepare(*Tx) {}

func (p *projection) publish(tx *Tx) {
	if !tx.touched {
		return
	}
	p.target.Update(func(out *Tx) {
		p.create(out, tx.created)
		for _, r := range tx.changed {
			p.copyValues(out, r, false)
		}
		for _, r := range tx.deleted {
			out.Delete(out.Find(r.guid))
		}
	})
}

func (p *projection) changeModel(tx *Tx, model *Model) (finish func() error, err error) {
	tx.rebind(model)
	p.copyAll(tx)
	return nil, nil
}

func (p *projection) copyAll(tx *Tx) {
	p.bindings = map[*Class][]binding{}
	all := slices.Collect(tx.All())
	p.target.Update(func(out *Tx) {
		p.create(out, all)
		for _, r := range all {
			p.copyValues(out, r, true)
		}
	})
}

// create takes owners before what they own.
func (p *projection) create(out *Tx, resources []*Resource) {
	for _, r := range resources {
		class := out.Model().Class(r.class.Name)
		if class == nil || r.isDeleted || out.Find(r.guid) != nil {
			continue
		}
		if owner := ownerIn(out, r, class); owner != nil || class.Owner == "" {
			out.insert(&Resource{guid: r.guid, userGUID: r.userGUID, class: class, name: r.name, owner: owner})
		}
	}
	for _, r := range resources {
		if image := out.Find(r.guid); image != nil {
			image.required = imagesOf(out, r.required, image.class.Requires)
		}
	}
}

// ownerIn finds the owner of a resource's image, whose model may leave a level out.
func ownerIn(out *Tx, r *Resource, class *Class) *Resource {
	for above := r.owner; above != nil; above = above.owner {
		if above.class.Name == class.Owner {
			return out.Find(above.guid)
		}
	}
	return nil
}

func imagesOf(out *Tx, resources []*Resource, classes []string) (images []*Resource) {
	for _, r := range resources {
		if image := out.Find(r.guid); image != nil && slices.Contains(classes, image.class.Name) {
			images = append(images, image)
		}
	}
	return images
}

func (p *projection) copyValues(out *Tx, r *Resource, all bool) {
	image := out.Find(r.guid)
	if image == nil {
		return
	}
	bindings, known := p.bindings[r.class]
	if !known {
		bindings = image.class.bindTo(r.class)
		p.bindings[r.class] = bindings
	}
	for _, b := range bindings {
		if all || r.units[r.class.Elements[b.from].unit].changed {
			_ = out.Set(image, image.class.Elements[b.to].Suffix, b.convert(r.At(b.from))) // it was converted to fit
		}
	}
	_ = out.Use(image, imagesOf(out, r.used, image.class.Uses)...) // they are of the classes that it uses
}
