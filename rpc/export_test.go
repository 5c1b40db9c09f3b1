package rpc

const MaxGathered, MaxEarlyReplies, MaxInstanceName = maxGathered, maxEarlyReplies, maxInstanceName

var ErrTooManyReplies = errTooManyReplies

func (c *Client) Calls() int { return len(c.calls) }

func (c *Client) Overflowed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.calls[1].err != nil
}

func (s *Server) EarlyReplies() int { return len(s.early) }
