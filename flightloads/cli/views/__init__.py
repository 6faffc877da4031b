"""What each command prints, as text or as JSON. JSON keys are public: add to them, never rename one."""
